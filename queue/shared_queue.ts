import { Alarm } from "../_internal/alarm.ts";
import {
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
  MAX_SLOTS,
} from "../_internal/check.ts";
import { asyncDispose, dispose } from "../_internal/dispose.ts";
import { closedError } from "../_internal/errors.ts";
import { inspect } from "../_internal/inspect.ts";
import {
  createShared,
  isBytes,
  openShared,
} from "../_internal/shared_buffer.ts";
import { NOT_YET, SharedGate } from "../_internal/shared_gate.ts";
import {
  checkWait,
  DONE,
  type WaitOptions,
} from "../_internal/wait_options.ts";
import { batchLimits, type TakeBatchOptions } from "./_batch_limits.ts";
import { CloseNote } from "./_shared/close_note.ts";
import {
  CAPACITY,
  formatSlots,
  ITEM_BELL,
  MAX_MESSAGE_BYTES,
  queueBytes,
  ROOM_BELL,
  SharedSlots,
} from "./_shared/slots.ts";
import { keepsNoBytes } from "./_shared/text.ts";
import type { Codec } from "./codecs.ts";

export { ClosedError } from "../_internal/errors.ts";
export type { WaitOptions } from "../_internal/wait_options.ts";

/** Options for {@linkcode SharedQueue.create}. */
export interface SharedQueueOptions<T> {
  /** How many messages the queue holds: at least 1. */
  capacity: number;
  /** The longest encoded message. Every slot takes this much memory, and all together at most 1 GiB. */
  maxMessageBytes: number;
  /** Turns messages into bytes and back. Every thread must use an equivalent one. */
  codec: Codec<T>;
}

const MAX_BYTES = 2 ** 30;

/**
 * A bounded queue between any number of threads, in shared memory. Choose
 * `BlockingQueue` for async tasks on one thread, `SharedRing` for a stream of
 * numbers, and `postMessage` for large or transferable values.
 *
 * A message costs two copies of its bytes and no lock, and no system call
 * unless a thread is asleep. Each is delivered once, and each producer's order
 * is kept. Callers on one handle are served first come, first served; fairness
 * between threads is not promised.
 *
 * A message that the codec cannot decode is dropped, and one take on that
 * handle fails with the codec's error. A worker that is terminated in the middle
 * of a put or take can stall the queue until it is closed.
 *
 * @example
 * ```ts
 * import { SharedQueue, stringCodec } from "@millrace/std/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const queue = SharedQueue.create({
 *   capacity: 1024,
 *   maxMessageBytes: 256,
 *   codec: stringCodec,
 * });
 *
 * // In a worker that was posted `queue.buffer`:
 * const theirs = SharedQueue.from(queue.buffer, stringCodec);
 * theirs.putSync("ready");
 * theirs.close();
 *
 * assertEquals(await Array.fromAsync(queue), ["ready"]);
 * ```
 */
export class SharedQueue<T> implements AsyncIterable<T> {
  readonly #buffer: SharedArrayBuffer;
  readonly #codec: Codec<T>;
  readonly #slots: SharedSlots;
  readonly #note: CloseNote;
  readonly #takers: SharedGate;
  readonly #putters: SharedGate;
  /** What the codec threw within batches, for the next takes to throw. */
  readonly #failures: unknown[] = [];

  private constructor(words: Int32Array, codec: Codec<T>) {
    this.#buffer = words.buffer as SharedArrayBuffer;
    this.#codec = codec;
    this.#slots = new SharedSlots(words);
    this.#note = new CloseNote(words);
    this.#takers = new SharedGate(words, ITEM_BELL);
    this.#putters = new SharedGate(words, ROOM_BELL);
  }

  /** Creates an empty queue in new shared memory. */
  static create<T>(options: SharedQueueOptions<T>): SharedQueue<T> {
    const act = "create SharedQueue";
    checkOptions(act, options);
    const { capacity, maxMessageBytes, codec } = options;
    checkInteger(act, "capacity", capacity, 1, MAX_SLOTS);
    checkInteger(act, "maxMessageBytes", maxMessageBytes, 1, MAX_BYTES);
    const total = capacity * maxMessageBytes;
    checkInteger(act, "capacity × maxMessageBytes", total, 1, MAX_BYTES);
    checkCodec(act, codec);
    const bytes = queueBytes(capacity, maxMessageBytes);
    const words = createShared("SharedQueue", bytes);
    formatSlots(words, capacity, maxMessageBytes);
    return new SharedQueue(words, codec);
  }

  /** Opens the `buffer` of an existing queue, and refuses any other buffer. */
  static from<T>(buffer: SharedArrayBuffer, codec: Codec<T>): SharedQueue<T> {
    const words = openShared(
      "SharedQueue",
      buffer,
      (words) => queueBytes(words[CAPACITY]!, words[MAX_MESSAGE_BYTES]!),
    );
    checkCodec("open SharedQueue", codec);
    return new SharedQueue(words, codec);
  }

  /** The memory to post to another thread, which passes it to {@linkcode SharedQueue.from}. */
  get buffer(): SharedArrayBuffer {
    return this.#buffer;
  }

  /** How many messages the queue holds when full. */
  get capacity(): number {
    return this.#slots.capacity;
  }

  /** The longest encoded message that the queue accepts. */
  get maxMessageBytes(): number {
    return this.#slots.maxMessageBytes;
  }

  /** How many messages are queued at this moment, or being written. */
  get size(): number {
    return this.#slots.size;
  }

  /** Whether any thread has closed the queue. */
  get closed(): boolean {
    return this.#slots.closed;
  }

  /** Adds a message as it is now, waiting for room. A call that rejects has added nothing. */
  put(message: T, wait?: WaitOptions): Promise<void> {
    try {
      checkWait("put", wait);
      const bytes = this.#encode(message);
      // The codec may have aborted the signal.
      checkWait("put", wait);
      if (this.#putters.empty && this.#push(bytes) !== NOT_YET) return DONE;
      const copy = new Uint8Array(bytes);
      return this.#putters.park(() => this.#push(copy), wait);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** {@linkcode SharedQueue.put} that blocks the thread. */
  putSync(message: T, wait?: WaitOptions): void {
    this.#putters.checkBlocking("put", wait);
    const bytes = this.#encode(message);
    if (this.#putters.empty && this.#push(bytes) !== NOT_YET) return;
    this.#putters.block(() => this.#push(bytes), wait);
  }

  /** Adds a message if there is room, and says whether it did. False once closed. */
  tryPut(message: T): boolean {
    const bytes = this.#encode(message);
    return this.#putters.admits() && this.#tryPush(bytes) === "done";
  }

  /** Removes the oldest message, waiting for one. A cancelled call has taken nothing. */
  take(wait?: WaitOptions): Promise<T> {
    try {
      checkWait("take", wait);
      const bytes = this.#popFirstInLine();
      return bytes === NOT_YET
        ? this.#takeLater(wait)
        : Promise.resolve(this.#deliver(bytes));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async #takeLater(wait: WaitOptions | undefined): Promise<T> {
    return this.#deliver(await this.#takers.park(this.#pop, wait));
  }

  /** {@linkcode SharedQueue.take} that blocks the thread. */
  takeSync(wait?: WaitOptions): T {
    this.#takers.checkBlocking("take", wait);
    const bytes = this.#popFirstInLine();
    return this.#deliver(
      bytes === NOT_YET ? this.#takers.block(this.#pop, wait) : bytes,
    );
  }

  /** Removes the oldest message, or gives `undefined` if none is ready. */
  tryTake(): T | undefined {
    this.#takers.admits();
    const bytes = this.#popFirstInLine();
    return bytes === NOT_YET || !bytes ? undefined : this.#codec.decode(bytes);
  }

  /**
   * Removes 1 to `max` messages in one step, once `min` are there, or the queue
   * is full or closed, or `maxWait` after it first saw one. A cancelled call has taken nothing.
   */
  async takeBatch(max: number, options: TakeBatchOptions = {}): Promise<T[]> {
    checkWait("take batch", options);
    const { min, maxWait } = batchLimits(max, options);
    this.#throwFailure();
    let least = Math.min(min, this.capacity);
    const patience = new Alarm(() => {
      least = 1;
      this.#takers.serve();
    });
    const attempt = () => {
      const batch = this.#popBatch(least, max);
      if (batch !== NOT_YET) patience.stop();
      else if (least > 1 && !patience.pending && this.size > 0) {
        patience.start(maxWait);
      }
      return batch;
    };
    try {
      const batch = this.#takers.empty ? attempt() : NOT_YET;
      return this.#deliverBatch(
        batch === NOT_YET ? await this.#takers.park(attempt, options) : batch,
      );
    } finally {
      patience.stop();
    }
  }

  /**
   * Closes the queue for every thread. Waiting and later puts reject with
   * `ClosedError`. What is queued can still be taken; then takes reject with
   * `ClosedError`, or with `reason` if given. Other handles get an `Error` with
   * the name, message and own fields of `reason`, as far as they are errors,
   * arrays or JSON's primitives, and fit in about 500 characters.
   */
  close(reason?: unknown): void {
    this.#note.write(reason);
    this.#slots.close();
    for (const gate of [this.#putters, this.#takers]) {
      gate.signal();
      gate.wakeAll();
    }
  }

  /** Closes the queue, for every thread. */
  [dispose](): void {
    this.close();
  }

  /** Closes the queue, for every thread. */
  [asyncDispose](): Promise<void> {
    this.close();
    return DONE;
  }

  /** Shows how full the queue is under `console.log`. */
  [inspect](): string {
    return `SharedQueue(${this.size} of ${this.capacity})`;
  }

  /** Takes one message at a time until the queue is closed and empty. Leaving early loses nothing and does not close it. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    // Not a generator, whose `return` would queue behind a `next` that is waiting.
    let left = false;
    const pop = () => this.#pop();
    const iterator: AsyncIterableIterator<T> = {
      next: async () => {
        let bytes = left ? undefined : this.#popFirstInLine();
        if (bytes === NOT_YET) bytes = await this.#takers.park(pop, undefined);
        return !bytes && (left || this.#note.read() === undefined)
          ? { done: true, value: undefined }
          : { done: false, value: this.#deliver(bytes) };
      },
      return: (value) => {
        left = true;
        this.#takers.withdrawAll(pop);
        return Promise.resolve({ done: true, value });
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  #encode(message: T): Uint8Array {
    const bytes = this.#codec.encode(message);
    if (!isBytes(bytes)) {
      throw invalid("put", "codec.encode must return a Uint8Array", bytes);
    }
    if (bytes.length <= this.#slots.maxMessageBytes) return bytes;
    const rule =
      `a message's length in bytes must be at most maxMessageBytes (${this.maxMessageBytes})`;
    throw invalid("put", rule, bytes.length, "number");
  }

  #tryPush(bytes: Uint8Array): "done" | "full" | "closed" {
    const outcome = this.#slots.push(bytes);
    if (outcome === "done") this.#takers.signal();
    return outcome;
  }

  #push(bytes: Uint8Array): undefined | typeof NOT_YET {
    const outcome = this.#tryPush(bytes);
    if (outcome !== "closed") return outcome === "full" ? NOT_YET : undefined;
    throw closedError("put", "queue", this.#note.read());
  }

  /** Gives `undefined` once the queue is closed and empty. Decoding comes later, when the call can no longer be cancelled. */
  readonly #pop = (lend = false): Uint8Array | undefined | typeof NOT_YET => {
    const count = this.#slots.claim(1, 1);
    if (count <= 0) return count === 0 ? NOT_YET : undefined;
    const bytes = this.#slots.pop(lend);
    this.#putters.signal();
    return bytes;
  };

  /** What it gives must be decoded at once. */
  #popFirstInLine(): Uint8Array | undefined | typeof NOT_YET {
    this.#throwFailure();
    if (!this.#takers.empty) return NOT_YET;
    return this.#pop(keepsNoBytes(this.#codec.decode));
  }

  /** Gives an empty batch once the queue is closed and empty. */
  #popBatch(least: number, most: number): Uint8Array[] | typeof NOT_YET {
    const count = this.#slots.claim(least, most);
    if (count === 0) return NOT_YET;
    const batch = [];
    for (let i = 0; i < count; i++) batch.push(this.#slots.pop());
    this.#putters.signal();
    return batch;
  }

  #deliver(bytes: Uint8Array | undefined): T {
    if (bytes) return this.#codec.decode(bytes);
    throw this.#endError();
  }

  /** A message that cannot be decoded must not cost the others of its batch. */
  #deliverBatch(batch: Uint8Array[]): T[] {
    if (batch.length === 0) throw this.#endError();
    const messages = [];
    for (const bytes of batch) {
      try {
        messages.push(this.#codec.decode(bytes));
      } catch (error) {
        this.#failures.push(error);
      }
    }
    if (messages.length === 0) this.#throwFailure();
    return messages;
  }

  #throwFailure(): void {
    if (this.#failures.length > 0) throw this.#failures.shift();
  }

  #endError(): unknown {
    const reason = this.#note.read();
    return reason === undefined ? closedError("take", "queue") : reason;
  }
}

function checkCodec(act: string, codec: Codec<never> | Codec<unknown>): void {
  if (typeof codec === "function") {
    throw invalid(act, "codec must be an object, such as jsonCodec()", codec);
  }
  checkFunction(act, "codec.encode", codec?.encode);
  checkFunction(act, "codec.decode", codec?.decode);
}
