// Judges the logs of the Redis soak.
import { type Event, EVENTS } from "./redis_log.ts";

/** What one process logged, and when it was killed. */
export interface Life {
  events: Iterable<Event>;
  ended: number;
}

/** The time for which one process had an item's attempt, or the lock under a token. */
interface Hold {
  order: number;
  from: number;
  to: number;
}

/** How many holds began before an earlier one had ended, or repeat its attempt or token. */
function clashes(holds: Hold[]): number {
  holds.sort((a, b) => a.order - b.order);
  return holds.filter((hold, i) =>
    i > 0 &&
    (hold.order === holds[i - 1]!.order || hold.from < holds[i - 1]!.to)
  ).length;
}

/** Counts what happened, and the faults, of which there must be none. `dead` has the dead letters. */
export function audit(lives: Life[], dead: Set<number>) {
  const put: number[] = [];
  const handled = new Set<number>();
  const holdsOf = new Map<number, Hold[]>();
  const turns: Hold[] = [];
  let deliveries = 0;
  for (const { events, ended } of lives) {
    const open = new Map<string, Hold>();
    for (const { kind, item, attempt, time } of events) {
      const name = `${item} ${attempt}`;
      if (kind === EVENTS.put) put.push(item);
      else if (kind === EVENTS.took) {
        const hold = { order: attempt, from: time, to: ended };
        holdsOf.set(item, [...holdsOf.get(item) ?? [], hold]);
        open.set(name, hold);
        deliveries++;
      } else if (kind === EVENTS.locked) {
        turns.push({ order: item, from: time, to: ended });
        open.set(name, turns.at(-1)!);
      } else {
        open.get(name)!.to = time;
        open.delete(name);
        if (kind === EVENTS.handled) handled.add(item);
      }
    }
  }
  let heldTwice = 0;
  for (const holds of holdsOf.values()) heldTwice += clashes(holds);
  return {
    counts: {
      put: put.length,
      deliveries,
      dead: dead.size,
      turns: turns.length,
    },
    faults: {
      lost: put.filter((item) => !handled.has(item) && !dead.has(item)).length,
      heldTwice,
      lockedTwice: clashes(turns),
    },
  };
}
