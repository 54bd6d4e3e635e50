// The memory that one worker shares with its pool. The results of calls from
// the board are left here, not kept in the worker until it has several: so the
// pool has each at once, even if the next task hangs or takes the thread down.
//
// Every step of the worker's is a compare-and-swap on the word STATE, and the
// pool gives the worker up by changing that word. So the pool knows exactly
// which call the worker was in, and the worker starts nothing more.

import { PlainCodec } from "./plain.ts";

/** One of the three below or, while the worker claims from the board, where its results end. */
const STATE = 0;
/** The pool has given up on the worker. Nothing follows this. */
const GIVEN_UP = -1;
/** A call is on its way by message. */
export const SENT = -2;
/** The call last sent by message has started, or there was none. */
const STARTED = -3;

/** 1 from when the worker rings until the pool has heard, so that it rings once for many results. */
const RUNG = 1;
/** 1 if the worker's latest work was soon done. */
const QUICK = 2;
/** Set after the buffer is posted, so that a channel which copies it is found out. */
const POSTED = 3;
const RESULTS = 4;
const WORDS = 8192;

/** Either end of a desk. */
export class Desk {
  readonly #words: Int32Array;
  readonly #codec: PlainCodec;

  constructor(buffer: SharedArrayBuffer) {
    this.#words = new Int32Array(buffer);
    this.#codec = new PlainCodec(this.#words);
  }

  /** In a worker: makes a desk and has `post` send it. Gives none without shared memory. */
  static offer(post: (buffer: SharedArrayBuffer) => void): Desk | undefined {
    try {
      const buffer = new SharedArrayBuffer(4 * WORDS);
      const desk = new Desk(buffer);
      desk.#words[STATE] = STARTED;
      post(buffer);
      Atomics.store(desk.#words, POSTED, 1);
      return desk;
    } catch {
      return undefined;
    }
  }

  /** In the pool, once the worker is ready: opens what it offered, if that is truly shared. */
  static accept(buffer: unknown): Desk | undefined {
    const tag = (buffer as SharedArrayBuffer | undefined)?.[Symbol.toStringTag];
    if (tag !== "SharedArrayBuffer") return undefined;
    const desk = new Desk(buffer as SharedArrayBuffer);
    return Atomics.load(desk.#words, POSTED) === 1 ? desk : undefined;
  }

  get state(): number {
    return Atomics.load(this.#words, STATE);
  }

  /** Whether the worker's latest work was soon done, so that calls are worth sending ahead. */
  get quick(): boolean {
    return Atomics.load(this.#words, QUICK) === 1;
  }

  set quick(quick: boolean) {
    Atomics.store(this.#words, QUICK, quick ? 1 : 0);
  }

  // The pool's side. It changes the state of an idle worker only, except to give it up.

  /** Notes that a call is being sent by message. */
  expectCall(): void {
    Atomics.store(this.#words, STATE, SENT);
  }

  /** Makes room for the results of calls from the board. */
  expectResults(): void {
    Atomics.store(this.#words, STATE, this.#codec.at = RESULTS);
  }

  /** Whether there is an unread result, going by a `state` that was read earlier. */
  hasResult(state: number): boolean {
    return this.#codec.at < state;
  }

  readResult(): unknown {
    return this.#codec.read();
  }

  /** Lets the worker ring again. Look at the state only after this. */
  hearRing(): void {
    Atomics.store(this.#words, RUNG, 0);
  }

  /** Gives up on the worker unless it has moved on from `state`, and says whether it did. */
  giveUp(state: number): boolean {
    return this.#change(state, GIVEN_UP);
  }

  /** Gives up on the worker whatever it is doing, and gives the state that it was in. */
  giveUpNow(): number {
    return Atomics.exchange(this.#words, STATE, GIVEN_UP);
  }

  // The worker's side.

  /** Cheap enough to ask before each step in a shared structure, whose own atomic steps keep it fresh. */
  get givenUp(): boolean {
    return this.#words[STATE] === GIVEN_UP;
  }

  /** Whether the pool's latest message was to claim from the board. */
  get claiming(): boolean {
    return this.state >= RESULTS;
  }

  /** Says whether the call that has come by message may start. */
  startCall(): boolean {
    return this.#change(SENT, STARTED) || !this.givenUp;
  }

  /** Leaves a result for the pool. False if it is not small and plain, the desk is full, or the worker is given up. */
  leaveResult(result: unknown): boolean {
    const { state } = this;
    return state >= RESULTS && this.#codec.write(state, result) &&
      this.#change(state, this.#codec.at);
  }

  /** Says whether to send the pool a message, as none is on its way. */
  ring(): boolean {
    return Atomics.exchange(this.#words, RUNG, 1) === 0;
  }

  #change(from: number, to: number): boolean {
    return Atomics.compareExchange(this.#words, STATE, from, to) === from;
  }
}
