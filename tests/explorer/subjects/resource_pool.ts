import {
  ClosedError,
  type Lease,
  ResourcePool,
} from "../../../pool/resource_pool.ts";
import { type Call, Line } from "../call.ts";
import { Job } from "../job.ts";
import type { Schedule, Subject } from "../schedule.ts";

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
  /** Whether it has been lent since it was last made or validated. */
  used = false;
  /** When a check first found it idle. */
  idleSince = Infinity;

  constructor(id: number) {
    this.id = id;
  }

  toString(): string {
    return `resource#${this.id}`;
  }
}

export function resourcePool(s: Schedule): Subject {
  const max = s.int(1, 3);
  const idleTimeout = s.pick([0, 3, 7, Infinity, Infinity]);
  const validates = s.chance(0.5);
  s.note({ max, idleTimeout, validates });
  const resources: Resource[] = [];
  const line = new Line<{ call: Call }>(s);
  const jobs: Job[] = [];
  const leases: Lease<Resource>[] = [];
  const ended: Lease<Resource>[] = [];
  /** Failures of callbacks that are yet to reach a caller or `onError`. */
  const untold = new Set<unknown>();
  const failedCreations: unknown[] = [];
  const closings: Call[] = [];

  const count = (...states: State[]) =>
    resources.filter(({ state }) => states.includes(state)).length;
  const existing = () => resources.length - count("gone");
  const explains = (error: unknown) =>
    untold.delete(error) ||
    (closings.length > 0 && error instanceof ClosedError);

  function move(resource: Resource, from: State[], to: State): void {
    const legal = from.includes(resource.state);
    s.expect(legal, `went from ${resource.state} to ${to}`, resource);
    resource.state = to;
    resource.idleSince = Infinity;
  }

  const pool = new ResourcePool<Resource>({
    create() {
      const resource = new Resource(s.nextId());
      resources.push(resource);
      s.expect(existing() <= max, "passed max");
      s.expect(closings.length === 0, "created after closing");
      return s.callback(resource, resource, (failure) => {
        resource.state = failure ? "gone" : "free";
        if (failure) untold.add(failure), failedCreations.push(failure);
      });
    },
    validate: !validates ? undefined : (resource) => {
      move(resource, ["free"], "checking");
      const valid = s.chance(0.7);
      return s.callback(resource, valid, (failure) => {
        resource.state = valid && !failure ? "free" : "broken";
        resource.used = false;
        if (failure) untold.add(failure);
      });
    },
    destroy(resource) {
      move(resource, ["free", "broken"], "destroying");
      return s.callback(resource, undefined, (failure) => {
        resource.state = "gone";
        if (failure) untold.add(failure);
      });
    },
    onError(error) {
      s.expect(untold.delete(error), "reported an error twice");
      return s.callback("onError", undefined);
    },
    max,
    idleTimeout,
  });

  function lend(resource: Resource, call: Call): void {
    line.served(call.id);
    s.expect(!(validates && resource.used), "was lent unchecked", resource);
    move(resource, ["free"], "lent");
    resource.used = true;
  }

  function acquire(): void {
    const call = s.call("acquire");
    const alone = s.quiet && pool.waiting === 0 && !pool.closed &&
      !call.aborted && pool.idle === 0 && existing() < max;
    const { length } = resources;
    line.join({ call });
    call.follow(pool.acquire(call.wait), (lease) => {
      lend(lease.value, call);
      leases.push(lease);
    }, explains);
    const served = !alone || resources.length > length;
    s.expect(served, "was left to a creation that may be hung", call);
  }

  function use(): void {
    const job = new Job(s, s.call("use"));
    jobs.push(job);
    line.join(job);
    job.follow(
      pool.use((resource, context) => {
        lend(resource, job.call);
        s.expect(!job.call.aborted, "started after its abort", job.call);
        return job.runForCall(context, () => resource.state = "free");
      }, job.call.wait),
      explains,
    );
  }

  function end(lease: Lease<Resource> | undefined): void {
    if (!lease) return;
    const how = s.chance(0.25) ? "discard" : "release";
    s.note(how, lease.value);
    lease.value.state = how === "discard" ? "broken" : "free";
    ended.push(lease);
    lease[how]();
  }

  const release = () => end(s.draw(leases));
  const endAgain = () =>
    s.draw(ended)?.[s.pick(["release", "discard"] as const)]();

  return {
    actions: [acquire, acquire, use, use, release, release, endAgain],
    close() {
      const call = s.call("close", false);
      closings.push(call);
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
      s.expect(count("broken") === 0, "kept a broken resource");
      s.expect(!closed || idle + waiters.length === 0, "ignored its closing");
      const stuck = waiters.length > count("creating", "checking") &&
        (idle > 0 || existing() < max);
      s.expect(!stuck, "waits though it could be served", waiters.at(-1)?.call);
      const closing = existing() === 0 && closings.find((call) => call.pending);
      s.expect(!closing, "waits for nothing", closing);
      // Closing aborts the creations, so their failures are no news.
      if (closed) failedCreations.forEach((failure) => untold.delete(failure));
      s.expect(untold.size === 0, "swallowed an error");
      for (const resource of resources) {
        if (resource.state !== "free") continue;
        resource.idleSince = Math.min(resource.idleSince, s.now);
        const overdue = s.now > resource.idleSince + idleTimeout;
        s.expect(!overdue, "outlived idleTimeout", resource);
      }
    },
    letGo: () => leases.splice(0).forEach(end),
    audit: () => s.expect(existing() === 0, "left a resource undestroyed"),
  };
}
