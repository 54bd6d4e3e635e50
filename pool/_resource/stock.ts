import { reportListenerError } from "../../_internal/errors.ts";
import { attempt } from "../../_internal/task.ts";
import type { Tethers } from "../../_internal/tether.ts";
import { WaitList } from "../../_internal/wait_list.ts";
import { DONE, type WaitOptions } from "../../_internal/wait_options.ts";
import { Errands, HERE, type Sponsor } from "./errand.ts";
import { type Mailbox, open, post } from "./mailbox.ts";
import type { Config } from "./options.ts";
import { Refill, type Refillable } from "./refill.ts";
import type { Resource } from "./resource.ts";
import { Shelf } from "./shelf.ts";

/** Hears how a creation or validation ended. */
export interface Recipient<T> {
  /** It gave a resource that may be lent. */
  receive(resource: Resource<T>): void;
  /** It gave none. Says whether a caller was rejected with the `failure` of a `create`. */
  miss(failure?: { error: unknown }): boolean;
}

/** Whom a {@linkcode Stock} supplies. As a recipient, it gets what no caller asked for. */
export interface Customer<T> extends Recipient<T> {
  /** Takes a resource that was not validated after all. */
  offer(resource: Resource<T>): void;
  /** Hears that there may be room. */
  serve(): void;
}

/** The resources of a pool, from `create` to `destroy`. It knows nothing of the callers in line. */
export class Stock<T> implements Refillable {
  /** The places taken of `max`: by resources being created, in service, or being destroyed. */
  size = 0;
  creating = 0;
  closed = false;
  readonly shelf: Shelf<T>;
  /** Set if there is a `min`. */
  readonly refill: Refill | undefined;
  readonly #config: Config<T>;
  readonly #customer: Customer<T>;
  readonly #errands: Errands;
  /** The context in which the pool was made. On workerd there is none: only requests run code. */
  readonly #home: Mailbox | undefined;
  readonly #atHome: Sponsor = {
    host: (start) => this.atHome(() => start(true)),
  };
  /** How many resources that came after `createTimeout` are being destroyed. They take no place. */
  #strays = 0;
  readonly #closers: WaitList<void>;

  constructor(
    config: Config<T>,
    tethers: Tethers | undefined,
    customer: Customer<T>,
  ) {
    this.#config = config;
    this.#customer = customer;
    this.#errands = new Errands(tethers);
    this.#closers = new WaitList(undefined, tethers);
    this.shelf = new Shelf(config, tethers, (old) => this.retire(old));
    if (config.min > 0) this.refill = new Refill(this, config.min, tethers);
    if (tethers !== undefined) return;
    this.#home = { resume: undefined, chores: undefined, expectsMore: true };
    open(this.#home);
  }

  get serving(): number {
    return this.shelf.serving;
  }

  get hasRoom(): boolean {
    return this.size < this.#config.max;
  }

  atHome(chore: () => void): void {
    if (this.#home === undefined) DONE.then(chore);
    else post(this.#home, chore);
  }

  makeSpare(): void {
    this.make(HERE, this.#customer);
  }

  /** Takes a place, which must be free, and creates a resource in it. */
  make(sponsor: Sponsor, recipient: Recipient<T>): void {
    this.size++;
    this.creating++;
    this.#errands.run(sponsor, {
      act: "create resource",
      timeout: this.#config.createTimeout,
      callback: this.#config.create,
      onValue: (value) => {
        this.creating--;
        const resource = this.shelf.admit(value);
        this.refill?.succeeded();
        // Not validated: a check that always fails would otherwise create for ever.
        recipient.receive(resource);
      },
      onError: (error) => {
        this.creating--;
        this.refill?.failed();
        if (!recipient.miss({ error }) && !this.closed) this.#report(error);
        this.#vacate();
      },
      onSkip: () => {
        this.creating--;
        recipient.miss();
        this.#vacate();
      },
      onLate: (value) => {
        this.#strays++;
        this.#destroy(value, this.#atHome, () => {
          this.#strays--;
          this.tellClosers();
        });
      },
    });
    this.refill?.poke();
  }

  /** Validates a resource, and retires it unless it passes. */
  check(
    resource: Resource<T>,
    sponsor: Sponsor,
    recipient: Recipient<T>,
  ): void {
    const refuse = () => {
      recipient.miss();
      this.retire(resource);
      this.#customer.serve();
    };
    this.#errands.run(sponsor, {
      act: "validate resource",
      timeout: this.#config.validateTimeout,
      callback: (context) => this.#config.validate!(resource.value, context),
      onValue: (valid) =>
        valid && !resource.worn ? recipient.receive(resource) : refuse(),
      onError: (error) => {
        refuse();
        if (!this.#errands.wasAbortedWith(error)) this.#report(error);
      },
      onSkip: () => {
        recipient.miss();
        this.#customer.offer(resource);
      },
    });
  }

  /** Keeps a resource that nobody is waiting for. */
  keep(resource: Resource<T>): void {
    if (this.closed || resource.worn) this.retire(resource);
    else this.shelf.put(resource);
  }

  /** Destroys a resource that is neither idle nor lent. By default that starts a microtask later, in no caller's context. */
  retire(resource: Resource<T>, sponsor: Sponsor = this.#atHome): void {
    this.shelf.dismiss(resource);
    this.refill?.poke();
    this.#destroy(resource.value, sponsor, () => this.#vacate());
  }

  /** Destroys what is idle, and calls off what is under way. `error` is the reason. */
  close(error: Error): void {
    this.closed = true;
    this.refill?.close(error);
    for (const resource of this.shelf.clear()) this.retire(resource, HERE);
    this.#errands.abortAll(error);
  }

  /** Parks a call of `close()`, which {@linkcode Stock.tellClosers} resolves. */
  addCloser(wait: WaitOptions | undefined): Promise<void> {
    return this.#closers.add(undefined, wait).promise;
  }

  /** Resolves the calls of `close()` if nothing is left. */
  tellClosers(): void {
    if (this.size + this.#strays === 0) this.#closers.resolveAll();
  }

  #destroy(value: T, sponsor: Sponsor, onGone: () => void): void {
    this.#errands.run(sponsor, {
      act: "destroy resource",
      timeout: this.#config.destroyTimeout,
      callback: (context) => this.#config.destroy(value, context),
      onValue: onGone,
      onError: (error) => {
        onGone();
        this.#callOnError(error);
      },
    });
  }

  /** Frees the place of a resource that is gone, or never came to be. */
  #vacate(): void {
    this.size--;
    this.tellClosers();
    this.#customer.serve();
    this.refill?.poke();
  }

  #report(error: unknown): void {
    this.atHome(() => this.#callOnError(error));
  }

  #callOnError(error: unknown): void {
    attempt(this.#config.onError, error).catch(reportListenerError);
  }
}
