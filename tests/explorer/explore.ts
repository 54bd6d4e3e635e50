// Runs seeded schedules: random calls, aborts, timeouts, changes of settings,
// misbehaving callbacks and closes, on a fake clock. After each step it checks
// that no limit is passed and that nobody waits who could be served, and at the
// end that every promise has settled and everything is accounted for.
import { nextTick } from "node:process";
import { FakeClock, settle } from "../../_testing/testing.ts";
import { Failure, Schedule } from "./schedule.ts";
import { SUBJECTS } from "./subjects/mod.ts";

export type SubjectName = keyof typeof SUBJECTS;
export const SUBJECT_NAMES = Object.keys(SUBJECTS) as SubjectName[];

/** A broken rule. The same subject and seed break it again. */
export interface Fault {
  subject: SubjectName;
  seed: number;
  rule: string;
}

/** A run that is still busy after this many rounds of winding down has stranded a caller. */
const MAX_ROUNDS = 200;

/** Resolves once no promise reaction is due, several times sooner than a turn of the event loop would. */
function drain(): Promise<void> {
  return new Promise((resolve) => nextTick(resolve));
}

/** Plays one schedule, and gives the rule that it broke, if any. */
async function play(
  subject: SubjectName,
  seed: number,
  trace?: string[],
): Promise<string | undefined> {
  using clock = new FakeClock();
  const schedule = new Schedule(seed, clock, SUBJECTS[subject], trace);
  using _host = watchHost(schedule);
  // `nextTick` waits for the reactions only when it is called from one.
  await undefined;
  for (let steps = schedule.int(4, 28); steps > 0 && !schedule.fault; steps--) {
    schedule.act();
    // More follows within the tick, or a few reactions into the consequences.
    while (schedule.chance(0.5)) {
      while (schedule.chance(0.3)) await undefined;
      schedule.act();
    }
    if (schedule.chance(0.5)) await drain();
    schedule.catchUp();
    await drain();
    schedule.check();
  }
  for (let round = 0; round < MAX_ROUNDS && !schedule.fault; round++) {
    const busy = schedule.windDown(round);
    await drain();
    schedule.check();
    if (!busy) break;
  }
  // Unhandled rejections are announced on a turn of the event loop.
  await settle();
  schedule.audit();
  return schedule.fault;
}

/** Makes a fault of an unhandled rejection, and of any logged error but a callback's own. */
function watchHost({ expect }: Schedule): Disposable {
  const { error } = console;
  const { stackTraceLimit } = Error;
  const onRejection = (event: PromiseRejectionEvent) => {
    event.preventDefault();
    expect(false, `left a rejection unhandled: ${event.reason}`);
  };
  addEventListener("unhandledrejection", onRejection);
  console.error = (logged) =>
    expect(logged instanceof Failure, `logged ${logged}`);
  // Capturing stacks would be the largest cost of a run.
  Error.stackTraceLimit = 0;
  return {
    [Symbol.dispose]() {
      removeEventListener("unhandledrejection", onRejection);
      console.error = error;
      Error.stackTraceLimit = stackTraceLimit;
    },
  };
}

/** Plays the seeds from `start` up to, not including, `end`, and yields each fault. Unless one is given, the seed picks the subject. */
export async function* explore(
  start: number,
  end: number,
  only?: SubjectName,
): AsyncGenerator<Fault, undefined> {
  for (let seed = start; seed < end; seed++) {
    const subject = only ?? SUBJECT_NAMES.at(seed % SUBJECT_NAMES.length)!;
    const rule = await play(subject, seed);
    if (rule !== undefined) yield { subject, seed, rule };
  }
}

/** Plays a fault's schedule again, and tells it step by step. */
export async function explain({ subject, seed, rule }: Fault): Promise<string> {
  const trace = [`${subject}, seed ${seed}: ${rule}`];
  await play(subject, seed, trace);
  return trace.join("\n");
}
