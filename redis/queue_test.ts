import { contractTests } from "../_testing/redis/register.ts";

contractTests(
  "RedisQueue",
  import.meta.resolve("./_queue/contract_testing.ts"),
);
