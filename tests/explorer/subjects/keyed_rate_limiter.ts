import { KeyedRateLimiter } from "../../../pool/keyed_rate_limiter.ts";
import { type Call, Line } from "../call.ts";
import { Job } from "../job.ts";
import type { Schedule, Subject } from "../schedule.ts";

export function keyedRateLimiter(s: Schedule): Subject {
  const options = { limit: s.int(1, 3), interval: s.int(2, 9) };
  const { limit, interval } = options;
  s.note(options);
  const limiter = new KeyedRateLimiter<number>(options);
  const keys = [0, 1, 2].map((key) => ({
    key,
    line: new Line<{ call: Call }>(s),
    /** A grant that comes through a promise is seen late, so its time is known only as a span. */
    starts: [] as { earliest: number; latest: number }[],
  }));
  type Key = typeof keys[0];
  const jobs: Job[] = [];
  let checkedAt = 0;

  const recent = ({ starts }: Key, end: "earliest" | "latest") =>
    starts.filter((start) => start[end] > s.now - interval).length;

  function started(key: Key, id?: number, earliest = s.now): void {
    key.line.served(id);
    key.starts.push({ earliest, latest: s.now });
    s.expect(recent(key, "earliest") <= limit, "passed the rate limit");
  }

  function acquire(): void {
    const key = s.pick(keys);
    const call = s.call(`acquire ${key.key}`);
    key.line.join({ call });
    call.follow(
      limiter.acquire(key.key, call.wait),
      () => started(key, call.id, checkedAt),
    );
  }

  function attempt(): void {
    const key = s.pick(keys);
    const could = s.quiet && recent(key, "latest") < limit;
    const { allowed, remaining, retryAfter } = limiter.attempt(key.key);
    s.note("attempt", key.key, { allowed, remaining, retryAfter });
    s.expect(allowed === (retryAfter === 0), "gave a wrong retryAfter");
    if (!allowed) return s.expect(!could, "refused a free start");
    started(key);
    s.expect(remaining <= limit - recent(key, "earliest"), "promised too many");
  }

  function run(): void {
    const key = s.pick(keys);
    const job = new Job(s, s.call(`run ${key.key}`));
    jobs.push(job);
    key.line.join(job);
    job.follow(limiter.run(key.key, (context) => {
      started(key, job.call.id);
      return job.runForCall(context);
    }, job.call.wait));
  }

  return {
    actions: [acquire, attempt, run],
    check() {
      checkedAt = s.now;
      for (const job of jobs) job.check();
      for (const key of keys) {
        const [first] = key.line.waiting();
        const stuck = first && recent(key, "latest") < limit;
        s.expect(!stuck, "waits though it could be served", first?.call);
      }
    },
    audit() {
      s.stall(interval);
      s.expect(limiter.size === 0, "kept an idle key");
    },
  };
}
