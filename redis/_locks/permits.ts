// The one core under RedisMutex and RedisSemaphore. scripts.ts describes the server's side.
//
// Each call tends its own ticket, in its own async context, so on workerd no
// request depends on another's timers. A waiter hears of its grant from the
// inbox, or from the reply to a release by this handle, or else by asking again.

import {
  checkFunction,
  checkInteger,
  checkOptions,
} from "../../_internal/check.ts";
import { dispose } from "../../_internal/dispose.ts";
import { closedError } from "../../_internal/errors.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../../_internal/wait_options.ts";
import { Chores } from "../_link/chores.ts";
import { Session } from "../_link/session.ts";
import { backoff, bounded } from "../_link/waits.ts";
import { LeaseLostError } from "../errors.ts";
import type { RedisClient } from "../link.ts";
import type { RedisLockContext, RedisLockOptions } from "../lock.ts";
import { Desk, type Request, type Standing } from "./desk.ts";
import { HeldLock } from "./held.ts";
import type { Ticket } from "./inbox.ts";

/** How many grants in a row may come too late to use before the call gives up. */
const MOST_LATE = 5;

interface Claim extends Request {
  readonly ticket: Ticket;
  /** Whether it is a `try…`, which does not join the line. */
  readonly once: boolean;
  /** The `performance.now()` at which its timeout ends. */
  readonly deadline: number;
  /** The call to the server that is under way. */
  asking: Promise<unknown> | undefined;
}

type Call = Waiter<HeldLock | undefined, Claim>;

export class RedisPermits {
  /** How many tickets this handle has, waiting or holding, by key. Read only. */
  readonly keys = new Map<string, number>();
  readonly #kind: string;
  readonly #lease: number;
  readonly #session: Session;
  readonly #desk: Desk;
  readonly #chores = new Chores();
  readonly #calls = new WaitList<HeldLock | undefined, Claim>(({ data }) => {
    this.#desk.inbox.drop(data.ticket);
    this.#leave(data, false);
  });
  /** The locks under which a function runs. */
  readonly #running = new Set<HeldLock>();
  #closed = false;

  constructor(
    kind: "mutex" | "semaphore",
    client: RedisClient,
    name: string,
    permits: number,
    options: RedisLockOptions,
  ) {
    const act = `create ${kind}`;
    checkOptions(act, options);
    const { lease = 10_000, prefix } = options;
    this.#session = new Session(kind, client, name, prefix);
    checkInteger(act, "lease", lease, 1, Number.MAX_SAFE_INTEGER);
    this.#desk = new Desk(this.#session, permits, lease);
    this.#kind = kind;
    this.#lease = lease;
    this.#calls.onUnclaimed = (lock) => lock?.[dispose]();
  }

  /** How many permits there were when the server last said. */
  get total(): number {
    return this.#desk.total;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** How many of this handle's calls have yet to get their answer. */
  get waiting(): number {
    return this.#calls.size;
  }

  /** Waits for permits. It may throw. */
  take(request: Request, wait: WaitOptions | undefined): Promise<HeldLock> {
    return this.#claim(request, false, wait) as Promise<HeldLock>;
  }

  /** Takes permits if they are free and nobody is in line. It may throw. */
  tryTake(
    request: Request,
    wait: WaitOptions | undefined,
  ): Promise<HeldLock | undefined> {
    return this.#claim(request, true, wait);
  }

  /** Holds permits for as long as `fn` runs. It may throw. */
  run<R>(
    request: Request,
    fn: (context: RedisLockContext) => R | PromiseLike<R>,
    wait: WaitOptions | undefined,
  ): Promise<R> {
    checkFunction(request.act, "fn", fn);
    const began = performance.now();
    return this.#chores.track(
      this.take(request, wait).then(async (lock) => {
        this.#running.add(lock);
        try {
          return await fn({
            token: lock.token,
            get signal() {
              return lock.signal;
            },
          });
        } finally {
          await this.#release(lock, began, wait);
        }
      }),
    );
  }

  /** Sets the count for every handle. It may throw. */
  resize(permits: number, wait: WaitOptions | undefined): Promise<void> {
    this.#check("resize semaphore", wait);
    return this.#chores.call(
      (wanted) => this.#desk.resize(permits, { wanted }),
      wait,
    );
  }

  /** As {@linkcode Desk.stats}. It may throw. */
  stats(wait: WaitOptions | undefined): Promise<[number, number, number]> {
    this.#check("count permits", wait);
    return this.#chores.call((wanted) => this.#desk.stats({ wanted }), wait);
  }

  async close(wait: WaitOptions | undefined): Promise<void> {
    checkWait(`close ${this.#kind}`, wait);
    this.#closed = true;
    for (let call; (call = this.#calls.first);) {
      call.cancel(closedError(call.data.act, this.#kind));
    }
    try {
      await this.#chores.finish(wait);
    } catch (error) {
      const reason = closedError("keep lock", this.#kind, error);
      for (const lock of this.#running) HeldLock.abort(lock, reason);
      throw error;
    } finally {
      this.#session.close();
    }
  }

  #check(act: string, wait: WaitOptions | undefined): void {
    checkWait(act, wait);
    if (this.#closed) throw closedError(act, this.#kind);
  }

  #claim(
    request: Request,
    once: boolean,
    wait: WaitOptions | undefined,
  ): Promise<HeldLock | undefined> {
    this.#check(request.act, wait);
    const call = this.#calls.add({
      ...request,
      ticket: this.#desk.inbox.issue(),
      once,
      deadline: performance.now() + (wait?.timeout ?? Infinity),
      asking: undefined,
    }, wait);
    this.keys.set(request.key, (this.keys.get(request.key) ?? 0) + 1);
    this.#tend(call).catch((error) => call.cancel(error));
    return call.promise;
  }

  /** Keeps a call's ticket in line until the call has ended. */
  async #tend(call: Call): Promise<void> {
    const claim = call.data;
    const { ticket } = claim;
    const lease = this.#lease;
    const undone = claim.once && this.#chores.undone();
    if (undone) await undone;
    let lastAhead = -1, polls = 0, late = 0;
    while (!call.ended) {
      const since = performance.now();
      ticket.heard = undefined;
      const { state, token, ahead, nextLapse } = await this.#ask(call);
      if (!call.wanted) return;
      if (state === "out") {
        this.#desk.inbox.drop(ticket);
        this.#forget(claim.key);
        return call.resolve(undefined);
      }
      if (state === "waiting" && ticket.heard === undefined) {
        polls = ahead === lastAhead ? polls + 1 : 1;
        lastAhead = ahead;
        this.#desk.inbox.listen();
        await ticket.nap.sleep(Math.min(
          since + lease / 3 - performance.now(),
          nextLapse + 1,
          this.#session.listens ? Infinity : backoff(polls, 10 * (ahead + 1)),
        ));
      }
      if (state === "waiting" && ticket.heard !== token) continue;
      // The lease began no earlier than `since`. With little of it left, renew it before it is used.
      if (performance.now() - since < lease / 2) {
        return this.#grant(call, token, since);
      }
      if (++late === MOST_LATE) {
        throw new LeaseLostError(
          `Cannot ${claim.act}: the server takes too long to answer for a lease of ${lease} ms`,
        );
      }
    }
  }

  async #ask(call: Call): Promise<Standing> {
    const claim = call.data;
    const left = Math.max(Math.ceil(claim.deadline - performance.now()), 1);
    const standing = await (claim.asking = this.#desk.ask(
      claim,
      claim.ticket.id,
      claim.once ? 0 : left,
      { wanted: () => !call.ended },
    ));
    claim.asking = undefined;
    return standing;
  }

  #grant(call: Call, token: number, since: number): void {
    if (!call.wanted) return;
    const { key, ticket } = call.data;
    this.#desk.inbox.drop(ticket);
    const lock: HeldLock = new HeldLock({
      token,
      lease: this.#lease,
      since,
      tethers: this.#calls.tethers,
      renew: () => this.#desk.renew(key, ticket.id, token),
      leave: (awaited) => {
        this.#running.delete(lock);
        return this.#leave(call.data, awaited);
      },
    });
    call.resolve(lock);
  }

  /** Releases after `run`, whose result a silent server must not hold up past its signal or timeout. */
  #release(
    lock: HeldLock,
    began: number,
    wait: WaitOptions | undefined,
  ): Promise<void> {
    if (wait === undefined) return lock.release();
    const { signal, timeout = Infinity } = wait;
    const left = began + timeout - performance.now();
    if (signal?.aborted || left <= 0) {
      lock[dispose]();
      return DONE;
    }
    return bounded(lock.release(), { signal, timeout: left }).catch(() => {});
  }

  /** Removes a ticket from the server, or tries to for as long as its lease could last. */
  #leave({ key, ticket, asking }: Claim, awaited: boolean): Promise<void> {
    this.#forget(key);
    const left = this.#chores.errand(async (wanted) => {
      // Over HTTP it could otherwise arrive first, and the ticket would stay.
      if (asking) await asking.catch(() => {});
      await this.#desk.leave(key, ticket.id, { wanted });
    }, this.#lease);
    if (!awaited) this.#chores.undoing(left);
    return left;
  }

  #forget(key: string): void {
    const count = this.keys.get(key)! - 1;
    if (count === 0) this.keys.delete(key);
    else this.keys.set(key, count);
  }
}
