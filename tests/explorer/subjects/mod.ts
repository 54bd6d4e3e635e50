import { atomic } from "./atomic.ts";
import { batcher } from "./batcher.ts";
import { blockingDeque, blockingQueue, selection } from "./channels.ts";
import { keyedRateLimiter } from "./keyed_rate_limiter.ts";
import { keyedMutex, mutex, rwLock, semaphore } from "./locks.ts";
import { objectPool } from "./object_pool.ts";
import { pipe } from "./pipe.ts";
import { rateLimiter } from "./rate_limiter.ts";
import { resourcePool } from "./resource_pool.ts";
import { lruCache, syncMap } from "./sync_map.ts";
import { taskPool } from "./task_pool.ts";

/** Everything that the explorer can play. */
export const SUBJECTS = {
  Mutex: mutex,
  KeyedMutex: keyedMutex,
  RwLock: rwLock,
  Semaphore: semaphore,
  Atomic: atomic,
  SyncMap: syncMap,
  LruCache: lruCache,
  BlockingQueue: blockingQueue,
  BlockingDeque: blockingDeque,
  select: selection,
  pipeTo: pipe,
  Batcher: batcher,
  TaskPool: taskPool,
  ResourcePool: resourcePool,
  RateLimiter: rateLimiter,
  KeyedRateLimiter: keyedRateLimiter,
  ObjectPool: objectPool,
};
