import { Atomic } from "../../../atomic/atomic.ts";
import type { Call } from "../call.ts";
import type { Failure, Schedule, Subject } from "../schedule.ts";

/** Every write appends its id to the value that it read, so a lost write shows as a missing id. */
export function atomic(s: Schedule): Subject {
  const cell = new Atomic<readonly number[]>([]);
  const updates: Call[] = [];
  const watchers: { call: Call; length: number }[] = [];
  const written: number[] = [];
  let running = 0;
  let lastStarted = 0;
  let unsubscribe: (() => void) | undefined;

  function store(): void {
    const id = s.nextId();
    s.note("store", id);
    written.push(id);
    if (s.chance(0.5)) cell.store([...cell.load(), id]);
    else cell.update((ids) => [...ids, id]);
  }

  function updateAsync(): void {
    const call = s.call("updateAsync");
    let failure: Failure | undefined;
    updates.push(call);
    const promise = cell.updateAsync((ids) => {
      s.expect(++running === 1, "ran beside another update", call);
      s.expect(call.id >= lastStarted, "was overtaken", call);
      s.expect(!call.mustBeCancelled, "started after its cancellation", call);
      lastStarted = call.id;
      return s.callback(call, [...ids, call.id], (error) => {
        running--;
        failure = error;
      });
    }, call.wait);
    call.follow(promise, (ids) => {
      s.expect(ids.at(-1) === call.id, "got a wrong result", call);
      written.push(call.id);
    }, (error) => error === failure);
  }

  function waitFor(): void {
    const length = cell.load().length + s.int(0, 3);
    const call = s.call(`waitFor ${length}`);
    watchers.push({ call, length });
    call.follow(
      cell.waitFor((ids) => (s.reenter(), ids.length >= length), call.wait),
      (ids) => s.expect(ids.length >= length, "came too early", call),
    );
  }

  function toggleListener(): void {
    s.note(unsubscribe ? "unsubscribe" : "subscribe");
    if (unsubscribe) return unsubscribe = void unsubscribe();
    let heard = cell.load();
    unsubscribe = cell.subscribe((ids, previous) => {
      s.expect(previous === heard, "announced writes out of order");
      heard = ids;
      return s.callback("listener", undefined);
    });
  }

  return {
    actions: [store, updateAsync, updateAsync, waitFor, toggleListener],
    check() {
      const ids = cell.load();
      const same = ids.length === written.length &&
        written.every((id) => ids.includes(id));
      s.expect(same, "lost a write, or kept one that was rejected");
      const stuck = (running === 0 && updates.find((call) => call.pending)) ||
        watchers.find(({ call, length }) =>
          call.pending && ids.length >= length
        )?.call;
      s.expect(!stuck, "waits though it could be served", stuck);
    },
    letGo: () => watchers.some(({ call }) => call.pending) && store(),
    audit: () => s.expect(running === 0, "left an update running"),
  };
}
