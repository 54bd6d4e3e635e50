import {
  ClosedError,
  type Lease,
  PoolFullError,
  ResourcePool,
  type TaskContext,
} from "../../../pool/resource_pool.ts";
import { type Call, Line } from "../call.ts";
import { Job } from "../job.ts";
import type { Failure, Schedule, Subject } from "../schedule.ts";

type State =
  | "creating"
  | "free"
  | "checking"
  | "lent"
  | "broken"
  | "destroying"
  | "gone";

class Resource {
  readonly id: number;
  state: State = "creating";
  /** Set once `create` or `destroy` has timed out, after which it takes no place. */
  abandoned = false;
  /** Whether it has been lent since it was last made or validated. */
  used = false;
  /** When a check first found it made, and first found it idle. */
  madeBy = Infinity;
  idleSince = Infinity;
  /** When the callback that is working on it must time out. */
  deadline = Infinity;

  constructor(id: number) {
    this.id = id;
  }

  toString(): string {
    return `resource#${this.id}`;
  }
}

export function resourcePool(s: Schedule): Subject {
  const sometimes = (...values: number[]) =>
    s.chance(0.35) ? s.pick(values) : Infinity;
  const max = s.int(1, 3);
  const settings = {
    max,
    min: s.chance(0.35) ? s.int(1, max) : 0,
    maxWaiting: sometimes(0, 1, 3),
    idleTimeout: sometimes(0, 3, 7),
    maxLifetime: sometimes(1, 4, 9),
    createTimeout: sometimes(0, 2, 6),
    validateTimeout: sometimes(0, 2, 6),
    destroyTimeout: sometimes(0, 2, 6),
  };
  const { min, maxWaiting, idleTimeout, maxLifetime } = settings;
  const validates = s.chance(0.5);
  s.note({ ...settings, validates });
  const home = s.context;
  const resources: Resource[] = [];
  const line = new Line<{ call: Call }>(s);
  const callers: Call[] = [];
  const jobs: Job[] = [];
  const leases: Lease<Resource>[] = [];
  const ended: Lease<Resource>[] = [];
  /** Failures of callbacks that are yet to reach a caller or `onError`. */
  const untold = new Set<unknown>();
  /** Each with whether the call that it was begun for had left. */
  const failedCreations = new Map<unknown, boolean>();
  let hiddenTimeouts = 0;
  const served = new Set<Call>();
  const closings: Call[] = [];
  const readyings: Call[] = [];
  /** The contexts in which a lease has ended, or the pool was closed. */
  const mayDestroy = new Set([home]);

  const count = (...states: State[]) =>
    resources.filter((one) => !one.abandoned && states.includes(one.state))
      .length;
  const serving = () => count("free", "checking", "lent");
  const existing = () => serving() + count("creating", "broken", "destroying");
  const isClosure = (error: unknown) =>
    closings.length > 0 && error instanceof ClosedError;

  function move(resource: Resource, from: State[], to: State): void {
    const legal = from.includes(resource.state);
    s.expect(legal, `went from ${resource.state} to ${to}`, resource);
    resource.state = to;
    resource.idleSince = Infinity;
  }

  /**
   * The body of a callback with a time limit. `onEnd` hears of its end or of
   * its timeout, whichever the pool sees first, and `onLate` of a success after that.
   */
  function limited<T>(
    resource: Resource,
    { signal }: TaskContext,
    timeout: number,
    value: T,
    onEnd: (failed: boolean, error: unknown, timedOut: boolean) => void,
    onLate?: () => void,
  ): T | Promise<T> {
    let over = false;
    let timer: ReturnType<typeof setTimeout> | undefined = undefined;
    const end = (failure: unknown, timedOut = false) => {
      if (over) return void (failure || timedOut || onLate?.());
      over = true;
      clearTimeout(timer);
      resource.deadline = Infinity;
      if (failure) untold.add(failure);
      // The fake clock's timers run in the context of whoever moves it.
      if (timedOut) mayDestroy.add(s.context);
      onEnd(timedOut || failure !== undefined, failure, timedOut);
    };
    if (timeout === Infinity) return s.callback(resource, value, end);

    const deadline = resource.deadline = s.now + timeout;
    signal.addEventListener("abort", () => {
      if (isClosure(signal.reason)) return;
      s.expect(s.now >= deadline, "timed out early", resource);
      end(signal.reason, true);
      s.reenter();
    });
    // It rings just after the pool's. A signal that closing aborted tells of no timeout.
    timer = setTimeout(() => {
      s.expect(isClosure(signal.reason), "missed its timeout", resource);
      hiddenTimeouts++;
      end(undefined, true);
    }, timeout);
    const outcome = new Promise<T>((go) => go(s.callback(resource, value)));
    // Ahead of the pool's reaction, with nothing between the two.
    outcome.then(() => end(undefined), (failure: Failure) => end(failure));
    return outcome;
  }

  /** The call that the running callback was begun for. */
  const sponsor = () =>
    callers.findLast((call) => call.context === s.context && call.pending);

  const pool = new ResourcePool<Resource>({
    create(context) {
      const resource = new Resource(s.nextId());
      const call = sponsor();
      resources.push(resource);
      s.expect(existing() <= max, "passed max");
      s.expect(closings.length === 0, "created after closing");
      const refills = min > 0 && s.context === home;
      s.expect(call || refills, "was created for nobody", resource);
      const { createTimeout } = settings;
      return limited(
        resource,
        context,
        createTimeout,
        resource,
        (failed, error, timedOut) => {
          resource.state = failed ? "gone" : "free";
          resource.abandoned = timedOut;
          if (!failed) return;
          const left = !call || call.state === "cancelled" || served.has(call);
          failedCreations.set(error, left);
        },
        () => resource.state = "broken",
      );
    },
    validate: !validates ? undefined : (resource, context) => {
      move(resource, ["free"], "checking");
      s.expect(sponsor(), "was validated for nobody", resource);
      const valid = s.chance(0.7);
      const { validateTimeout } = settings;
      return limited(resource, context, validateTimeout, valid, (failed) => {
        if (resource.state !== "checking") return;
        resource.state = valid && !failed ? "free" : "broken";
        resource.used = false;
      });
    },
    destroy(resource, context) {
      move(resource, ["free", "broken"], "destroying");
      const proper = mayDestroy.has(s.context);
      s.expect(proper, "was destroyed in a stranger's context", resource);
      const { destroyTimeout } = settings;
      return limited(resource, context, destroyTimeout, undefined, () => {
        resource.state = "gone";
      });
    },
    onError(error) {
      const known = untold.delete(error) || hiddenTimeouts-- > 0;
      s.expect(known, "reported an error twice");
      s.expect(mayDestroy.has(s.context), "reported in a stranger's context");
      return s.callback("onError", undefined);
    },
    ...settings,
  });

  /** Begins a call, and gives the function that says whether it may reject with an error. */
  function join(entry: { call: Call }): (error: unknown) => boolean {
    const full = count("lent") + pool.waiting >= max + maxWaiting;
    const { quiet } = s;
    line.join(entry);
    callers.push(entry.call);
    return (error) => {
      if (error instanceof PoolFullError) {
        return quiet ? full : maxWaiting < Infinity;
      }
      if (!failedCreations.has(error)) return isClosure(error);
      return !failedCreations.get(error);
    };
  }

  /** Notes the error that a call rejects with, which the call may take for its own timeout. */
  function told<T>(promise: Promise<T>): Promise<T> {
    promise.catch((error) => {
      const first = !failedCreations.has(error) || untold.delete(error);
      s.expect(first, "told of an error twice");
    });
    return promise;
  }

  function lend(resource: Resource, call: Call): void {
    line.served(call.id);
    served.add(call);
    s.expect(!(validates && resource.used), "was lent unchecked", resource);
    move(resource, ["free"], "lent");
    resource.used = true;
  }

  function acquire(): void {
    const call = s.call("acquire");
    const alone = s.quiet && pool.waiting === 0 && !pool.closed &&
      !call.aborted && pool.idle === 0 && existing() < max;
    const { length } = resources;
    const explains = join({ call });
    call.follow(told(pool.acquire(call.wait)), (lease) => {
      lend(lease.value, call);
      leases.push(lease);
    }, explains);
    const own = !alone || resources.length > length;
    s.expect(own, "was left to a creation that may be hung", call);
  }

  function use(): void {
    const job = new Job(s, s.call("use"));
    jobs.push(job);
    const explains = join(job);
    mayDestroy.add(s.context);
    job.follow(
      told(pool.use((resource, context) => {
        lend(resource, job.call);
        return job.runForCall(context, () => resource.state = "free");
      }, job.call.wait)),
      explains,
    );
  }

  function ready(): void {
    const call = s.call("ready");
    readyings.push(call);
    call.follow(pool.ready(call.wait), () => {
      s.expect(resources.length >= min, "came too early", call);
    }, isClosure);
  }

  function end(lease: Lease<Resource> | undefined): void {
    if (!lease) return;
    const how = s.chance(0.25) ? "discard" : "release";
    s.note(how, lease.value);
    lease.value.state = how === "discard" ? "broken" : "free";
    ended.push(lease);
    mayDestroy.add(s.context);
    lease[how]();
  }

  const release = () => end(s.draw(leases));
  const endAgain = () =>
    s.draw(ended)?.[s.pick(["release", "discard"] as const)]();

  function checkTimes(resource: Resource): void {
    const { state } = resource;
    s.expect(s.now <= resource.deadline, "outlived its timeout", resource);
    if (state === "creating") return;
    resource.madeBy = Math.min(resource.madeBy, s.now);
    if (state !== "free") return;
    const worn = s.now > resource.madeBy + maxLifetime;
    s.expect(!worn, "outlived maxLifetime", resource);
    resource.idleSince = serving() > min
      ? Math.min(resource.idleSince, s.now)
      : Infinity;
    const overdue = s.now > resource.idleSince + idleTimeout;
    s.expect(!overdue, "outlived idleTimeout", resource);
  }

  function checkMin(): void {
    const waits = readyings.find((call) => call.pending);
    s.expect(!waits || serving() < min, "waits for nothing", waits);
    // A pause after a failure lasts 100 ms, which is longer than any run.
    if (failedCreations.size > 0 || !(waits || resources.length > 0)) return;
    const short = serving() + count("creating") < min && existing() < max;
    s.expect(!short, "fell below min");
  }

  return {
    actions: [acquire, acquire, use, use, release, release, endAgain]
      .concat(min > 0 ? [ready] : []),
    close() {
      const call = s.call("close", false);
      closings.push(call);
      mayDestroy.add(s.context);
      call.follow(
        pool.close(),
        () => s.expect(existing() === 0, "came too early", call),
      );
    },
    check() {
      for (const job of jobs) job.check();
      const waiters = line.waiting(pool.waiting);
      const idle = count("free");
      const closed = closings.length > 0;
      s.expect(pool.size === existing(), "miscounts its resources");
      s.expect(pool.idle === idle, "lost a resource");
      const broken = resources.find(({ state }) => state === "broken");
      s.expect(!broken, "was kept though broken", broken);
      const lingers = idle + waiters.length > 0 ||
        readyings.some((call) => call.pending);
      s.expect(!closed || !lingers, "ignored its closing");
      const admitted = count("lent") + waiters.length;
      s.expect(admitted <= max + maxWaiting, "passed maxWaiting");
      const stuck = waiters.length > count("creating", "checking") &&
        (idle > 0 || existing() < max);
      s.expect(!stuck, "waits though it could be served", waiters.at(-1)?.call);
      const closing = resources.every(({ state }) => state === "gone") &&
        closings.find((call) => call.pending);
      s.expect(!closing, "waits for nothing", closing);
      // Closing aborts the creations, so their failures are no news.
      if (closed) failedCreations.forEach((_, error) => untold.delete(error));
      else checkMin();
      s.expect(untold.size === 0, "swallowed an error");
      resources.forEach(checkTimes);
    },
    needsTimer: () => resources.some(({ deadline }) => deadline < Infinity),
    letGo: () => leases.splice(0).forEach(end),
    audit() {
      const left = resources.find(({ state }) => state !== "gone");
      s.expect(!left, "was never destroyed", left);
    },
  };
}
