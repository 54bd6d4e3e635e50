import { type Lease, ObjectPool } from "../../../pool/object_pool.ts";
import { Failure, type Schedule, type Subject } from "../schedule.ts";

export function objectPool(s: Schedule): Subject {
  const maxIdle = s.pick([0, 1, 3, Infinity]);
  s.note({ maxIdle });
  const inUse = new Set<number>();
  const dropped = new Set<number>();
  const items: number[] = [];
  const leases: Lease<number>[] = [];
  const ended: Lease<number>[] = [];

  function misbehave(): void {
    s.reenter();
    if (s.chance(0.1)) throw new Failure(s.nextId());
  }

  const pool = new ObjectPool<number>({
    create() {
      s.expect(pool.size === 0, "created though an object was idle");
      misbehave();
      return s.nextId();
    },
    reset(item) {
      dropped.add(item);
      misbehave();
      dropped.delete(item);
      inUse.delete(item);
    },
    maxIdle,
  });

  function take(item: number): number {
    s.note("got", item);
    s.expect(!inUse.has(item) && !dropped.has(item), "was not free", item);
    inUse.add(item);
    return item;
  }

  const actions = [
    () => items.push(take(pool.get())),
    () => {
      const lease = pool.borrow();
      take(lease.value);
      leases.push(lease);
    },
    () => items.length > 0 && pool.put(s.draw(items)!),
    () => {
      const lease = s.draw(leases);
      if (!lease) return;
      ended.push(lease);
      if (s.chance(0.8)) lease.release();
      else lease.discard();
    },
    () => s.draw(ended)?.release(),
  ];

  return {
    actions: actions.map((action) => () => {
      try {
        action();
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
      }
    }),
    close: () => pool.clear(),
    check: () => s.expect(pool.size <= maxIdle, "passed maxIdle"),
    audit: () => s.expect(pool.size === 0, "kept an object past clear()"),
  };
}
