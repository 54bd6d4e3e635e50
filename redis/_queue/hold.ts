import { asyncDispose } from "../../_internal/dispose.ts";
import { LazyContext } from "../../_internal/task.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { messageOf } from "../_link/failures.ts";
import { unescapeText } from "../_link/keys.ts";
import { bounded } from "../_link/waits.ts";
import { LeaseLostError } from "../errors.ts";
import type {
  Delivery,
  DeliveryContext,
  RetryOptions,
} from "../queue_types.ts";
import { delayText } from "./site.ts";

/** What a holder decided, as the script takes it. */
export type Verdict = "ack" | "release" | `retry:${string}` | `fail:${string}`;

/** The verdict that makes an item a dead letter. */
export function failure(error: unknown): Verdict {
  return `fail:${messageOf(error).slice(0, 2000)}`;
}

/** Who renews a hold, and carries out its verdict. */
export interface Keeper {
  readonly maxAttempts: number;
  backoff(attempt: number): number;
  /** Stops renewing. */
  drop(hold: Hold<unknown>): void;
  /** Resolves with whether the lease was still held. */
  send(member: string, verdict: Verdict): Promise<boolean>;
}

class ItemContext extends LazyContext implements DeliveryContext {
  readonly id: string;
  readonly attempt: number;

  constructor(entry: string) {
    super();
    this.id = unescapeText(entry.slice(entry.indexOf(":") + 1));
    this.attempt = parseInt(entry) + 1;
  }
}

/** One leased item. It is held until it has a verdict or is lost, and renewed until that verdict is answered. */
export class Hold<T> {
  /** Its member of `leased`. */
  readonly member: string;
  readonly context: LazyContext & DeliveryContext;
  readonly value: T;
  /** Whether a `consume` call has it, and so `close` waits for it. */
  consumed = false;
  readonly #keeper: Keeper;
  #verdict: Verdict | undefined = undefined;
  #outcome: Promise<void> | undefined = undefined;
  #lost: LeaseLostError | undefined = undefined;

  constructor(keeper: Keeper, token: string, entry: string, value: T) {
    this.#keeper = keeper;
    this.member = `${token}:${entry}`;
    this.context = new ItemContext(entry);
    this.value = value;
  }

  get held(): boolean {
    return this.#verdict === undefined && this.#lost === undefined;
  }

  /** The verdict on a failed attempt. Throws if the delay, or the queue's `backoff`, is bad. */
  retrial(error: unknown, delay?: number): Verdict {
    const { attempt } = this.context;
    const given = delay === undefined
      ? undefined
      : delayText("retry", "delay", delay);
    if (attempt >= this.#keeper.maxAttempts) {
      return failure(error ?? "No attempts are left");
    }
    return `retry:${
      given ??
        delayText("retry", "backoff's result", this.#keeper.backoff(attempt))
    }`;
  }

  /** The first verdict counts. The same kind again gives the same outcome. */
  settle(verdict: Verdict): Promise<void> {
    const first = this.#verdict;
    if (first === undefined) {
      this.#verdict = verdict;
      if (this.#lost) return this.#outcome = Promise.reject(this.#lost);
      return this.#outcome = this.#send(verdict);
    }
    if (verdict === "release") return Promise.resolve();
    if (this.#lost || kindOf(verdict) === kindOf(first)) return this.#outcome!;
    const message = `Cannot ${
      kindOf(verdict)
    } the item: it was already settled`;
    return Promise.reject(new LeaseLostError(message));
  }

  /** Tells the holder that the lease ran out. */
  lose(): void {
    if (!this.held) return;
    this.#keeper.drop(this);
    this.#abort("its lease ran out");
  }

  /** Takes the item from its holder, and releases it. If that fails, the lease runs out. */
  revoke(): void {
    if (!this.held) return;
    this.#send("release").catch(() => {});
    this.#abort("the queue was closed, and gave it back");
  }

  /** Renewing goes on meanwhile, as a verdict can wait behind a slow trip for longer than a lease. */
  #send(verdict: Verdict): Promise<void> {
    return this.#keeper.send(this.member, verdict).then((held) => {
      this.#keeper.drop(this);
      if (!held) throw this.#lost ?? this.#abort("its lease ran out");
    }, (error) => {
      this.#keeper.drop(this);
      throw error;
    });
  }

  #abort(why: string): LeaseLostError {
    const error = new LeaseLostError(`The item is no longer held: ${why}`);
    LazyContext.abort(this.context, this.#lost = error);
    return error;
  }
}

function kindOf(verdict: Verdict): string {
  return verdict.split(":", 1)[0]!;
}

/** A hold as `take` gives it. */
export class Taken<T> implements Delivery<T> {
  readonly id: string;
  readonly value: T;
  readonly attempt: number;
  readonly #hold: Hold<T>;

  constructor(hold: Hold<T>) {
    this.id = hold.context.id;
    this.value = hold.value;
    this.attempt = hold.context.attempt;
    this.#hold = hold;
  }

  get signal(): AbortSignal {
    return this.#hold.context.signal;
  }

  ack(wait?: WaitOptions): Promise<void> {
    return this.#settle("ack", wait, () => "ack");
  }

  retry(options: RetryOptions = {}): Promise<void> {
    return this.#settle("retry", options, () => {
      return this.#hold.retrial(options.error, options.delay);
    });
  }

  fail(error: unknown, wait?: WaitOptions): Promise<void> {
    return this.#settle("fail", wait, () => failure(error));
  }

  release(wait?: WaitOptions): Promise<void> {
    return this.#settle("release", wait, () => "release");
  }

  async [asyncDispose](): Promise<void> {
    if (this.#hold.held) await this.release();
  }

  async #settle(
    act: string,
    wait: WaitOptions | undefined,
    decide: () => Verdict,
  ): Promise<void> {
    checkWait(act, wait);
    const verdict = decide();
    // Deciding may have run the user's `backoff`.
    checkWait(act, wait);
    const outcome = this.#hold.settle(verdict);
    await (wait === undefined ? outcome : bounded(outcome, wait));
  }
}
