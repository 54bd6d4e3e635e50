import { RateLimiter } from "../../../pool/rate_limiter.ts";
import { type Call, Line } from "../call.ts";
import { Job } from "../job.ts";
import type { Schedule, Subject } from "../schedule.ts";

/** A limiter with random settings, and the starts that it has granted. */
export class Pace {
  readonly limiter: RateLimiter;
  /** A grant that comes through a promise is seen late, so its time is known only as a span. */
  readonly #starts: { earliest: number; latest: number }[] = [];
  readonly #schedule: Schedule;
  /** The highest limit since the last check: a start granted under it is kept. */
  #allowed: number;

  constructor(s: Schedule) {
    const options = { limit: s.int(1, 3), interval: s.int(2, 9) };
    s.note(options);
    this.limiter = new RateLimiter(options);
    this.#schedule = s;
    this.#allowed = options.limit;
  }

  changeLimit(): void {
    const limit = this.#schedule.int(1, 4);
    this.#schedule.note({ limit });
    this.#allowed = Math.max(this.#allowed, limit);
    this.limiter.limit = limit;
  }

  /** No start that was granted is still to be seen. */
  settled(): void {
    this.#allowed = this.limiter.limit;
  }

  /** Notes a start that was granted between `earliest` and now. */
  started(earliest: number = this.#schedule.now): void {
    const { now, expect } = this.#schedule;
    const { interval } = this.limiter;
    this.#starts.push({ earliest, latest: now });
    const since = now - interval;
    const within = this.#starts.filter((start) => start.earliest > since);
    expect(within.length <= this.#allowed, "passed the rate limit");
  }

  /** Whether the window certainly has room now. */
  hasRoom(): boolean {
    const since = this.#schedule.now - this.limiter.interval;
    return this.#starts.filter((start) => start.latest > since).length <
      this.limiter.limit;
  }
}

export function rateLimiter(s: Schedule): Subject {
  const pace = new Pace(s);
  const { limiter } = pace;
  const line = new Line<{ call: Call }>(s);
  const jobs: Job[] = [];
  let checkedAt = 0;

  function acquire(): void {
    const call = s.call("acquire");
    line.join({ call });
    call.follow(limiter.acquire(call.wait), () => {
      line.served(call.id);
      pace.started(checkedAt);
    });
  }

  function tryAcquire(): void {
    const could = s.quiet && pace.hasRoom();
    const granted = limiter.tryAcquire();
    s.note("tryAcquire", granted);
    if (!granted) return s.expect(!could, "refused a free start");
    line.served();
    pace.started();
  }

  function run(): void {
    const job = new Job(s, s.call("run"));
    jobs.push(job);
    line.join(job);
    job.follow(limiter.run((context) => {
      line.served(job.call.id);
      pace.started();
      return job.runForCall(context);
    }, job.call.wait));
  }

  return {
    actions: [acquire, acquire, tryAcquire, tryAcquire, run, run].concat(
      s.chance(0.3) ? () => pace.changeLimit() : [],
    ),
    check() {
      checkedAt = s.now;
      pace.settled();
      for (const job of jobs) job.check();
      const [first] = line.waiting(limiter.waiting);
      const stuck = first && pace.hasRoom();
      s.expect(!stuck, "waits though it could be served", first?.call);
    },
    audit: () => s.expect(limiter.waiting === 0, "kept a waiter"),
  };
}
