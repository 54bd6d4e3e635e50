// What the processes of the Redis soak write down. Each event goes to its file
// at once, so that a kill loses none, and bears the machine's time.

import { openSync, readFileSync, writeSync } from "node:fs";

export const EVENTS = {
  /** A put resolved. */
  put: 0,
  /** A handler began. */
  took: 1,
  /** It is about to return, upon which the item is acknowledged. */
  handled: 2,
  /** It is about to throw, or was told that its lease is lost. */
  left: 3,
  /** These two have the lock's token in place of an item. */
  locked: 4,
  unlocked: 5,
} as const;

export interface Event {
  kind: number;
  item: number;
  attempt: number;
  time: number;
}

const FIELDS = 4;

/** Opens a new log, and gives the function that writes to it. */
export function openLog(
  path: string,
): (kind: keyof typeof EVENTS, item: number, attempt?: number) => void {
  const file = openSync(path, "a");
  const record = new Float64Array(FIELDS);
  const bytes = new Uint8Array(record.buffer);
  return (kind, item, attempt = 0) => {
    record.set([EVENTS[kind], item, attempt, Date.now()]);
    writeSync(file, bytes);
  };
}

export function* readLog(path: string): Generator<Event> {
  const numbers = new Float64Array(new Uint8Array(readFileSync(path)).buffer);
  for (let i = 0; i < numbers.length; i += FIELDS) {
    yield {
      kind: numbers[i]!,
      item: numbers[i + 1]!,
      attempt: numbers[i + 2]!,
      time: numbers[i + 3]!,
    };
  }
}
