import { closedError } from "../../_internal/errors.ts";
import { attempt, LazyContext } from "../../_internal/task.ts";
import { newTethers, type Tether } from "../../_internal/tether.ts";
import { checkWait, type WaitOptions } from "../../_internal/wait_options.ts";
import { type Lease, PoolLease } from "../_lease.ts";
import { HERE, type Sponsor } from "./errand.ts";
import { type Call, type Claim, Line, Ticket, type Use } from "./line.ts";
import { open, post } from "./mailbox.ts";
import type { Config } from "./options.ts";
import { PoolFullError } from "./pool_full_error.ts";
import type { Resource } from "./resource.ts";
import { type Recipient, Stock } from "./stock.ts";

const ACQUIRE = "acquire resource";

/**
 * Brings the callers in line and the resources in stock together.
 *
 * A parameter `present` is the caller whose own call is now running, if any.
 * Its functions can start at once. Anyone else's are posted to its context.
 */
export class Lender<T> {
  readonly #config: Config<T>;
  readonly #tethers = newTethers();
  readonly line: Line<T> = new Line((call, reason) => {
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
    if (use === undefined && this.#lendsAtOnce) {
      // It skips the line, which takes half the time.
      const resource = this.stock.shelf.take();
      if (resource) return Promise.resolve(this.#lease(resource));
    }
    const ticket = new Ticket(use);
    const call = this.line.add(ticket, wait);
    this.#serve(call);
    open(ticket);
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

  get #lendsAtOnce(): boolean {
    return this.stock.shelf.size > 0 && this.#config.validate === undefined &&
      this.line.first === undefined;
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
  #serve(present?: Call<T>): void {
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
  #offer(resource: Resource<T>, present?: Call<T>): void {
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

  #recipient(claim: Claim<T> | undefined): Recipient<T> {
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

  #lend(resource: Resource<T>, call: Call<T>, present?: Call<T>): void {
    const ticket = call.data;
    this.line.remove(call);
    const lease = this.#lease(resource, call.tether);
    if (ticket.use === undefined) return call.resolve(lease);
    ticket.starting = true;
    if (this.#starting++ === 0 && call === present) this.#start(call, lease);
    else post(ticket, this.#start.bind(this, call, lease));
  }

  /** `like` is the tether of the call that it is for, if that has one. */
  #lease(resource: Resource<T>, like?: Tether): Lease<T> {
    this.#lent++;
    const lease = new PoolLease(
      resource.value,
      resource.endLease ??= this.#endLease.bind(this, resource),
    );
    // Nobody knows in what state an ended request left it.
    resource.tether = this.#tethers?.add(
      lease.discard.bind(lease),
      like,
    );
    return lease;
  }

  #start(call: Call<T>, lease: Lease<T>): void {
    const ticket = call.data;
    this.#stopStarting(ticket);
    if (!call.wanted) return lease.release();
    const use = ticket.use!;
    const context = ticket.context = new LazyContext();
    attempt((value) => use(value, context), lease.value).then((value) => {
      call.resolve(value);
      lease.release();
    }, (error) => {
      call.reject(error);
      lease.release();
    });
  }

  /** Called on cancellation too, since the start never comes if a workerd request has ended. */
  #stopStarting(ticket: Ticket<T>): void {
    if (ticket.starting) this.#starting--;
    ticket.starting = false;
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
function sponsor<T>(call: Call<T>, present: Call<T> | undefined): Sponsor {
  if (call === present) return HERE;
  const ticket = call.data;
  return {
    tether: call.tether,
    host: (start) =>
      post(ticket, () => start(ticket.expectsMore && call.wanted)),
  };
}
