import { batchCases } from "./batch_cases.ts";
import type { Cases } from "./case.ts";
import { lockCases } from "./lock_cases.ts";
import { mapCases } from "./map_cases.ts";
import { poolCases } from "./pool_cases.ts";
import { queueCases } from "./queue_cases.ts";
import { resourcePoolCases } from "./resource_pool_cases.ts";
import { sharedCases } from "./shared_cases.ts";
import { workerCases } from "./worker_cases.ts";

/** Every waiting method in the library. */
export const cases: Cases = {
  ...lockCases,
  ...queueCases,
  ...batchCases,
  ...mapCases,
  ...poolCases,
  ...resourcePoolCases,
  ...sharedCases,
  ...workerCases,
};
