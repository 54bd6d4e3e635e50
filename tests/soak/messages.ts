// Moves 50 million messages through SharedQueues, from three workers to three
// others, and fails if any is lost, repeated, torn or out of order.
// Usage: deno run -A tests/soak/messages.ts [MESSAGES]
import { checkInteger } from "../../_internal/check.ts";
import { HEAD } from "../../queue/_shared/slots.ts";
import {
  exchange,
  exchangeQueue,
  JOBS,
  type Jobs,
  startBefore,
} from "../../queue/_shared/jobs_testing.ts";
import { threads } from "../../_testing/thread.ts";

const total = Number(Deno.args[0] ?? 50_000_000);
checkInteger("soak", "the number of messages", total, 1, 2 ** 30);

/** Each queue's counters cross `boundary` early in its run. A small one makes threads sleep for nearly every message. */
const RUNS = [
  { capacity: 3, share: 0.01, boundary: 2 ** 32 },
  { capacity: 64, share: 0.09, boundary: 2 ** 31 },
  { capacity: 1000, share: 0.4, boundary: 2 ** 32 },
  { capacity: 8192, share: 0.5, boundary: 2 ** 31 },
];

const STALL = 10_000;

using workers = threads<Jobs>(JOBS, 6);
let moved = 0;
for (const { capacity, share, boundary } of RUNS) {
  const queue = exchangeQueue(capacity);
  startBefore(queue, boundary, 10);

  // A lost wake-up shows as a stall, which would otherwise hang the run.
  const words = new Int32Array(queue.buffer);
  let head: number | undefined;
  const watchdog = setInterval(() => {
    if (head === (head = Atomics.load(words, HEAD))) {
      console.error(`No message moved for ${STALL} ms at capacity ${capacity}`);
      Deno.exit(1);
    }
  }, STALL);

  const start = performance.now();
  const each = Math.ceil(total * share / 3);
  const { sent, faults } = await exchange(workers, queue, each);
  clearInterval(watchdog);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(
    `Capacity ${capacity}: ${sent} messages in ${seconds} s`,
    JSON.stringify(faults),
  );
  if (sent !== 3 * each || Object.values(faults).some(Boolean)) Deno.exit(1);
  moved += sent;
}
console.log(`${moved} messages: none lost, repeated, torn or out of order`);
