import { contractTests } from "../../_testing/redis/register.ts";

contractTests("RedisRateLimiter", import.meta.resolve("./contract_testing.ts"));
