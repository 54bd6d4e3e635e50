import { park, type Sleeper, wake } from "../../_internal/context.ts";
import { ON_WORKERD } from "../../_internal/workerd.ts";
import { DONE } from "../../_internal/wait_options.ts";
import { tickEnd } from "../_link/waits.ts";
import { MOST_ITEMS } from "./layout.ts";

/** What a {@linkcode Pump} drives. */
export interface Work {
  /** How many calls are waiting. */
  size(): number;
  /** The enlisted call that the next trip is for, if there is any. */
  host(): Sleeper | undefined;
  /** Makes one trip to the server. It must not reject. */
  step(): Promise<void>;
  /** Hears that the pump has stopped. */
  rest(): void;
}

/**
 * Makes one trip at a time, for all the calls that have gathered since the last.
 * So the busier a handle is, the more each trip carries. A trip runs in the async
 * context of one of its own calls.
 */
export class Pump {
  /** Whether a trip is under way, or about to be. Read only. */
  busy = false;
  readonly #work: Work;
  #again = false;

  constructor(work: Work) {
    this.#work = work;
  }

  /** Notes the present async context as that of `call`, and asks for a trip. */
  enlist(call: Sleeper): void {
    park(call, this.#turn);
    this.poke();
  }

  /** Asks for a trip that starts after now. */
  poke(): void {
    this.#again = true;
    if (!this.busy) this.#next();
  }

  async #next(): Promise<void> {
    this.busy = true;
    await tickEnd(() => this.#work.size(), 2 * MOST_ITEMS);
    const host = this.#work.host();
    if (host === undefined) this.#stop();
    else wake(host);
  }

  readonly #turn = async (call: Sleeper): Promise<void> => {
    park(call, this.#turn);
    this.#again = false;
    await this.#work.step();
    if (this.#again) this.#next();
    else this.#stop();
  };

  #stop(): void {
    this.busy = false;
    this.#work.rest();
  }
}

/**
 * Gives the one part that `make` makes. On workerd it gives a new one each tick,
 * and so never one of another request, whose I/O would end with that request.
 */
export function shared<Part>(make: () => Part): () => Part {
  let part: Part | undefined;
  return () => {
    if (part === undefined && ON_WORKERD) DONE.then(() => part = undefined);
    return part ??= make();
  };
}
