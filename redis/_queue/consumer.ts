import { Alarm } from "../../_internal/alarm.ts";
import { park, type Sleeper, wake } from "../../_internal/context.ts";
import { reportListenerError } from "../../_internal/errors.ts";
import { attempt, LazyContext } from "../../_internal/task.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import { timeoutError } from "../../_internal/wait_options.ts";
import { messageOf, RefusedError } from "../_link/failures.ts";
import { backoff } from "../_link/waits.ts";
import type { ConsumeOptions, DeliveryContext } from "../queue_types.ts";
import type { Exchange } from "./exchange.ts";
import type { Hold, Verdict } from "./hold.ts";
import type { Member } from "./roster.ts";
import { defaultBackoff, type Site } from "./site.ts";

/** What `consume` calls for each item. */
export type Handler<T> = (value: T, context: DeliveryContext) => unknown;

/** One call of `consume`. Its loop starts in that call, so its handlers and `onError` run in that call's async context. */
export class Consumer<T> implements Member {
  readonly #site: Site<T>;
  readonly #exchange: Exchange<T>;
  readonly #handler: Handler<T>;
  readonly #concurrency: number;
  readonly #timeout: number;
  readonly #signal: AbortSignal | undefined;
  readonly #onError: ConsumeOptions["onError"];
  /** The call itself. */
  readonly #call: Waiter<void>;
  /** The loop, while it waits for a slot, a pause or the last verdict. */
  readonly #loop = new WaitList<void>();
  /** The items that have a slot. */
  readonly #running = new Set<Hold<T>>();
  /** The handlers' timeouts. With every slot busy, they may be all that keeps the process alive. */
  readonly #alarms = new Set<Alarm>();
  /** How many items have no answer to their verdict yet. */
  #unsettled = 0;
  /** Failures of the exchange, on their way to this context. */
  readonly #inbox: Sleeper & { errors: unknown[] } = {
    resume: undefined,
    errors: [],
  };
  #lastLogged = "";

  /** The options must have been checked, and the handle must be open. */
  constructor(
    site: Site<T>,
    exchange: Exchange<T>,
    handler: Handler<T>,
    { concurrency = 1, timeout = Infinity, signal, onError }: ConsumeOptions,
  ) {
    this.#site = site;
    this.#exchange = exchange;
    this.#handler = handler;
    this.#concurrency = concurrency;
    this.#timeout = timeout;
    this.#signal = signal;
    this.#onError = onError;
    this.#call = new WaitList<void>((_, reason) => {
      this.#loop.resolveAll();
      for (const { context } of this.#running) {
        LazyContext.abort(context, reason);
      }
    }).add(undefined, { signal });
  }

  start(): Promise<void> {
    this.#site.roster.add(this);
    this.#readInbox();
    this.#run();
    return this.#call.promise;
  }

  close(): void {
    this.#loop.resolveAll();
  }

  abandon(): void {
    for (const alarm of this.#alarms) alarm.stop();
    this.#call.resolve();
  }

  get #stopped(): boolean {
    return this.#site.roster.closed || !this.#call.wanted;
  }

  async #run(): Promise<void> {
    const most = () => this.#concurrency - this.#running.size;
    const report = (error: unknown) => {
      this.#inbox.errors.push(error);
      wake(this.#inbox);
    };
    const wait = this.#signal && { signal: this.#signal };
    for (let failures = 0; !this.#stopped;) {
      if (most() === 0) {
        await this.#loop.add(undefined).promise;
        continue;
      }
      try {
        const demand = { most, report, resume: undefined };
        for (const hold of await this.#exchange.take(demand, wait)) {
          this.#handle(hold);
        }
        failures = 0;
        this.#lastLogged = "";
      } catch (error) {
        if (this.#stopped) break;
        if (error instanceof RefusedError) {
          this.#call.reject(error);
          break;
        }
        const pause = this.#loop.add(undefined, {
          timeout: backoff(++failures),
        });
        this.#tell(error);
        await pause.promise.catch(() => {});
      }
    }
    while (this.#unsettled > 0) await this.#loop.add(undefined).promise;
    if (this.#call.wanted) this.#call.resolve();
    this.#site.roster.delete(this);
  }

  async #handle(hold: Hold<T>): Promise<void> {
    this.#running.add(hold);
    this.#unsettled++;
    // A turn of its own, so that a context that one handler enters does not reach the next.
    await undefined;
    let verdict: Verdict = "release";
    if (!this.#stopped && hold.held) {
      try {
        await this.#attempt(hold);
        verdict = "ack";
      } catch (error) {
        if (hold.held && !this.#signal?.aborted) {
          verdict = this.#retrial(hold, error);
        }
      }
    }
    const outcome = hold.settle(verdict);
    this.#running.delete(hold);
    this.#loop.resolveAll();
    try {
      await outcome;
    } catch (error) {
      this.#tell(error, hold.context);
    }
    if (--this.#unsettled === 0 && this.#stopped) this.#loop.resolveAll();
  }

  #attempt({ value, context }: Hold<T>): unknown {
    const handler = this.#handler;
    const timeout = this.#timeout;
    if (timeout === Infinity) return handler(value, context);
    return new Promise((resolve, reject) => {
      const alarm: Alarm = new Alarm(() => {
        this.#alarms.delete(alarm);
        const error = timeoutError(timeout);
        reject(error);
        LazyContext.abort(context, error);
      });
      this.#alarms.add(alarm);
      alarm.start(timeout);
      attempt((value) => handler(value, context), value)
        .then(resolve, reject).finally(() => {
          alarm.stop();
          this.#alarms.delete(alarm);
        });
    });
  }

  #retrial(hold: Hold<T>, error: unknown): Verdict {
    this.#tell(error, hold.context);
    try {
      return hold.retrial(error);
    } catch (fault) {
      this.#tell(fault, hold.context);
      return hold.retrial(error, defaultBackoff(hold.context.attempt));
    }
  }

  readonly #readInbox = (): void => {
    park(this.#inbox, this.#readInbox);
    for (const error of this.#inbox.errors.splice(0)) this.#tell(error);
  };

  #tell(error: unknown, item?: DeliveryContext): void {
    const onError = this.#onError;
    if (onError !== undefined) {
      attempt(() => onError(error, item), undefined).catch(reportListenerError);
    } else if (item !== undefined || messageOf(error) !== this.#lastLogged) {
      // An outage fails every try alike, and is logged once.
      this.#lastLogged = messageOf(error);
      reportListenerError(error);
    }
  }
}
