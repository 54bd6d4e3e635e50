import { ResourcePool, type ResourcePoolOptions } from "../resource_pool.ts";

/** A pool of the numbers from 0, with what it destroyed and reported. */
export function numbers(options: Partial<ResourcePoolOptions<number>> = {}) {
  let next = 0;
  const destroyed: number[] = [];
  const errors: unknown[] = [];
  const pool = new ResourcePool({
    create: () => next++,
    destroy: (resource) => destroyed.push(resource),
    onError: (error) => errors.push(error),
    max: 1,
    ...options,
  });
  return { pool, destroyed, errors };
}

export function counts({ size, idle, waiting }: ResourcePool<number>) {
  return { size, idle, waiting };
}
