import { closedError } from "../../_internal/errors.ts";
import {
  attempt,
  LazyContext,
  type TaskContext,
} from "../../_internal/task.ts";
import { newTethers } from "../../_internal/tether.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { type Lease, PoolLease } from "../_lease.ts";
import { HERE, type Sponsor } from "./errand.ts";
import { type Call, type Claim, Line, Ticket } from "./line.ts";
import type { Config } from "./options.ts";
import { PoolFullError } from "./pool_full_error.ts";
import type { Resource } from "./resource.ts";
import { type Recipient, Stock } from "./stock.ts";

const ACQUIRE = "acquire resource";

/** The function of a call to `use`. */
export type Use<T> = (resource: T, context: TaskContext) => unknown;

/** A call keeps its waiter to the end, so the signal and timeout that guarded its place in line go on to guard its function. */
class Order<T> extends Ticket {
  /** A plain `acquire` has none. */
  readonly use: Use<T> | undefined;
  /** Whether it has a lease, and its function has yet to start. */
  starting = false;
  /** Set once the function has started. */
  context: LazyContext | undefined = undefined;

  constructor(use: Use<T> | undefined) {
    super();
    this.use = use;
  }
}

type Caller<T> = Call<Order<T>>;

/**
 * Brings the callers in line and the resources in stock together.
 *
 * A parameter `present` is the caller whose own call is now running, if any.
 * Its functions can start at once. Anyone else's are posted to its context.
 */
export class Lender<T> {
  readonly #config: Config<T>;
  readonly #tethers = newTethers();
  readonly line: Line<Order<T>> = new Line((call, reason) => {
    const { context } = call.data;
    if (context === undefined) this.#stopStarting(call.data);
    else LazyContext.abort(context, reason);
  }, this.#tethers);
  readonly stock: Stock<T>;
  #lent = 0;
  /** How many calls to `use` have a lease and have yet to start. A newcomer starts after them. */
  #starting = 0;

  constructor(config: Config<T>) {
    this.#config = config;
    this.stock = new Stock(config, this.#tethers, {
      ...this.#recipient(undefined),
      offer: (resource) => {
        this.#offer(resource);
        this.#serve();
      },
      serve: () => this.#serve(),
    });
  }

  /** Gives a lease, or with `use` the result of that function. */
  join(
    use: Use<T> | undefined,
    wait: WaitOptions | undefined,
  ): Promise<unknown> {
    try {
      checkWait(ACQUIRE, wait);
      if (this.stock.closed) throw closedError(ACQUIRE, "pool");
      if (this.#config.maxWaiting !== Infinity) this.#checkRoom();
    } catch (error) {
      return Promise.reject(error);
    }
    const order = new Order(use);
    const call = this.line.add(order, wait);
    this.#serve(call);
    order.open();
    return call.promise;
  }

  close(wait: WaitOptions | undefined): Promise<void> {
    const { stock } = this;
    const promise = stock.addCloser(wait);
    if (!stock.closed) {
      const error = closedError(ACQUIRE, "pool");
      this.line.rejectAll(error);
      stock.close(error);
    }
    stock.tellClosers();
    return promise;
  }

  #checkRoom(): void {
    const { max, maxWaiting } = this.#config;
    if (this.#lent + this.line.size < max + maxWaiting) return;
    this.#tethers?.check();
    throw new PoolFullError(
      `Cannot ${ACQUIRE}: all ${max} are taken, and maxWaiting is ${maxWaiting}`,
    );
  }

  /** Gets a resource under way for each caller that has none to come. Every change ends here. */
  #serve(present?: Caller<T>): void {
    const { line, stock } = this;
    while (stock.shelf.size > 0 || stock.hasRoom) {
      const call = line.needy;
      if (call === undefined) return;
      const resource = stock.shelf.take();
      if (resource !== undefined) this.#offer(resource, present);
      else if (stock.hasRoom) {
        stock.make(sponsor(call, present), this.#recipient(line.stake(call)));
      }
    }
  }

  /** Finds a place for a resource that is free, and has yet to pass any `validate`. */
  #offer(resource: Resource<T>, present?: Caller<T>): void {
    const { line, stock } = this;
    const first = line.first;
    if (first === undefined) return stock.keep(resource);
    if (this.#config.validate === undefined) {
      return this.#lend(resource, first, present);
    }
    // Even if all have a claim, since those may be hung.
    const needy = line.needy;
    const recipient = this.#recipient(needy && line.stake(needy));
    stock.check(resource, sponsor(needy ?? first, present), recipient);
  }

  #recipient(claim: Claim<Order<T>> | undefined): Recipient<T> {
    const { line } = this;
    return {
      receive: (resource) => {
        const first = line.first;
        if (first === undefined) return this.stock.keep(resource);
        if (claim) line.redeem(claim, first, false);
        this.#lend(resource, first);
        this.#serve();
      },
      miss: (failure) => {
        if (claim === undefined) return false;
        if (!failure || !claim.liable || !claim.holder?.wanted) {
          line.forfeit(claim);
          return false;
        }
        const first = line.first!;
        line.redeem(claim, first, true);
        line.remove(first);
        first.reject(failure.error);
        return true;
      },
    };
  }

  #lend(resource: Resource<T>, call: Caller<T>, present?: Caller<T>): void {
    const order = call.data;
    this.line.remove(call);
    this.#lent++;
    const lease = new PoolLease(
      resource.value,
      resource.endLease ??= this.#endLease.bind(this, resource),
    );
    // Nobody knows in what state an ended request left it.
    resource.tether = this.#tethers?.add(
      lease.discard.bind(lease),
      call.tether,
    );
    if (order.use === undefined) return call.resolve(lease);
    order.starting = true;
    if (this.#starting++ === 0 && call === present) this.#start(call, lease);
    else order.post(this.#start.bind(this, call, lease));
  }

  #start(call: Caller<T>, lease: Lease<T>): void {
    const order = call.data;
    this.#stopStarting(order);
    if (!call.wanted) return lease.release();
    const use = order.use!;
    const context = order.context = new LazyContext();
    attempt((value) => use(value, context), lease.value).then((value) => {
      call.resolve(value);
      lease.release();
    }, (error) => {
      call.reject(error);
      lease.release();
    });
  }

  /** Called on cancellation too, since the start never comes if a workerd request has ended. */
  #stopStarting(order: Order<T>): void {
    if (order.starting) this.#starting--;
    order.starting = false;
  }

  #endLease(resource: Resource<T>, _value: T, reusable: boolean): void {
    const { stock } = this;
    resource.tether?.drop();
    this.#lent--;
    if (reusable && !stock.closed && !resource.worn) this.#offer(resource);
    else stock.retire(resource, HERE);
  }
}

/** Runs an errand in the context of `call`, unless that has left the line by then. */
function sponsor<T>(call: Caller<T>, present: Caller<T> | undefined): Sponsor {
  if (call === present) return HERE;
  const order = call.data;
  return {
    tether: call.tether,
    host: (start) => order.post(() => start(order.inLine && call.wanted)),
  };
}
