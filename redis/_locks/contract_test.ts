import { contractTests } from "../../_testing/redis/register.ts";

contractTests("A Redis lock", import.meta.resolve("./contract_testing.ts"));
