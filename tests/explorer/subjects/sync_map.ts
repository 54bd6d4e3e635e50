import type { TaskContext } from "../../../_internal/task.ts";
import { LruCache } from "../../../map/lru_cache.ts";
import { SyncMap } from "../../../map/sync_map.ts";
import type { Call } from "../call.ts";
import type { Failure, Schedule, Subject } from "../schedule.ts";

interface Load {
  /** The call that started it. Its id is the value that it loads. */
  call: Call;
  context: TaskContext;
  ended: boolean;
  failure?: Failure | undefined;
  /** Whether the key has been set or deleted since it started. */
  beaten: boolean;
  /** Whether a caller has received its value. */
  delivered: boolean;
}

/** The model of one key. */
class Key {
  readonly callers: Call[] = [];
  readonly loads: Load[] = [];
  /** Every value that `set` has given it. */
  readonly values: number[] = [];
  /** What the last `set`, `delete` or eviction left. */
  written: number | undefined;

  write(value: number | undefined): void {
    for (const load of this.loads) load.beaten = true;
    this.written = value;
    if (value !== undefined) this.values.push(value);
  }

  /** An eviction is told after the abort of a load, whose listener may have begun another. */
  evict(value: number): void {
    for (const load of this.loads) load.beaten ||= load.call.id === value;
    if (this.written === value) this.written = undefined;
  }
}

export function syncMap(s: Schedule): Subject {
  return loading(s, new SyncMap());
}

/** It has room for one of the two keys. */
export function lruCache(s: Schedule): Subject {
  const cache: LruCache<Key, number> = new LruCache(null, {
    maxSize: 1,
    onEvict(value, key) {
      s.expect(cache.size <= 1, "is over its size");
      key.evict(value);
      s.reenter();
    },
  });
  return loading(s, cache);
}

function loading(
  s: Schedule,
  map: SyncMap<Key, number> | LruCache<Key, number>,
): Subject {
  const keys = [new Key(), new Key()];

  function getOrLoad(): void {
    const key = s.pick(keys);
    const call = s.call(`getOrLoad ${keys.indexOf(key)}`);
    /** The loads that it may share: a failure that is already known must not be cached. */
    const known = s.quiet ? key.loads.filter((load) => load.ended) : [];
    key.callers.push(call);
    const promise = map.getOrLoad(key, (_, context) => {
      call.expectContext();
      const twice = map.has(key) ||
        key.loads.some((load) =>
          !load.ended && !load.beaten && !load.call.mayBeCancelled
        );
      s.expect(!twice, "loaded what it could have shared", call);
      const load: Load = {
        call,
        context,
        ended: false,
        beaten: false,
        delivered: false,
      };
      key.loads.push(load);
      if (s.chance(0.2)) context.signal.onabort = () => s.reenter();
      return s.callback(call, call.id, (failure) => {
        load.ended = true;
        load.failure = failure;
      });
    }, call.wait);
    call.follow(
      promise,
      (value) => {
        const load = key.loads.find((load) => load.call.id === value);
        if (load) load.delivered = true;
        const real = load ? !load.failure : key.values.includes(value);
        s.expect(real, "got a value that its key never had", call);
      },
      (error) =>
        key.loads.some((load) =>
          load.failure === error && !known.includes(load)
        ),
    );
  }

  function write(value: number | undefined): void {
    const key = s.pick(keys);
    s.note("write", keys.indexOf(key), value);
    key.write(value);
    if (value === undefined) map.delete(key);
    else map.set(key, value);
  }

  function check(key: Key): void {
    const loaded = key.loads.find((load) => load.delivered && !load.beaten);
    const expected = key.written ?? loaded?.call.id;
    s.expect(map.get(key) === expected, "holds the wrong value");
    const waiter = key.callers.find((call) => call.pending);
    const loading = key.loads.filter((load) => !load.ended);
    s.expect(!waiter || loading.length > 0, "waits for no load", waiter);
    for (const { context, call } of waiter ? [] : loading) {
      s.expect(context.signal.aborted, "left an unwanted load untold", call);
    }
  }

  const remove = () => write(undefined);
  return {
    actions: [getOrLoad, getOrLoad, getOrLoad, getOrLoad, remove, remove]
      .concat(() => write(s.nextId())),
    check: () => keys.forEach(check),
    audit() {
      const held = keys.filter((key) => map.has(key));
      s.expect(map.size === held.length, "miscounts its entries");
    },
  };
}
