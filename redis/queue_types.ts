import type { TaskContext } from "../_internal/task.ts";
import type { WaitOptions } from "../_internal/wait_options.ts";
import type { Codec } from "../queue/codecs.ts";

/** Options for a `RedisQueue`. Times are milliseconds. */
export interface RedisQueueOptions<T> {
  /**
   * The most items that may be ready, delayed or leased. The first put fixes it
   * for the queue, and every handle must give the same. Defaults to `Infinity`.
   */
  capacity?: number | undefined;
  /** How long an item stays with a holder that has gone silent. Defaults to 30,000. */
  lease?: number | undefined;
  /** After how many failed attempts an item is a dead letter. Defaults to 5. */
  maxAttempts?: number | undefined;
  /** The delay after failed attempt number `attempt`. By default a second, doubling up to a minute, less up to half at random. */
  backoff?: ((attempt: number) => number) | undefined;
  /** Turns values into bytes and back. By default they are JSON. */
  codec?: Codec<T> | undefined;
  /** The most bytes that one encoded value may have. Defaults to 1 MiB. */
  maxMessageBytes?: number | undefined;
  /** The start of every key. Defaults to `"millrace"`. */
  prefix?: string | undefined;
}

/** Options for `RedisQueue.put` and `tryPut`. */
export interface RedisPutOptions extends WaitOptions {
  /** Milliseconds until the item can be taken. */
  delay?: number | undefined;
  /** The item's id. While the queue has an item or a dead letter with this id, the put succeeds and adds nothing. */
  id?: string | undefined;
}

/** Options for {@linkcode Delivery.retry}. */
export interface RetryOptions extends WaitOptions {
  /** Milliseconds until the next attempt, in place of the queue's `backoff`. */
  delay?: number | undefined;
  /** What went wrong. If this was the last attempt, the dead letter keeps its message. */
  error?: unknown;
}

/** What a `consume` handler is told about its item. */
export interface DeliveryContext extends TaskContext {
  /** The item's id, which is the same on every attempt. */
  readonly id: string;
  /** Which attempt this is, from 1. */
  readonly attempt: number;
  /** Aborts when the item is no longer this holder's. It is made on first use, so a spread omits it. */
  readonly signal: AbortSignal;
}

/**
 * An item that was taken. Its lease is renewed until one of the four methods
 * settles it; once the lease is lost they reject with `LeaseLostError`. A signal
 * or timeout given to one ends only the wait for the server's answer.
 */
export interface Delivery<T> extends DeliveryContext {
  /** What was put. */
  readonly value: T;
  /** Removes the item from the queue. */
  ack(wait?: WaitOptions): Promise<void>;
  /** Uses up an attempt. The item comes back after a delay, or is a dead letter if that was its last. */
  retry(options?: RetryOptions): Promise<void>;
  /** Makes the item a dead letter now. */
  fail(error: unknown, wait?: WaitOptions): Promise<void>;
  /** Gives the item back, to the front of the queue, and uses no attempt. Does nothing once settled. */
  release(wait?: WaitOptions): Promise<void>;
  /** Releases the item if it is still held, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>;
}

/** Options for `RedisQueue.consume`. */
export interface ConsumeOptions {
  /** How many handlers run at once. Defaults to 1. */
  concurrency?: number | undefined;
  /** Milliseconds that one attempt may take. Then its signal aborts, its item is retried and its slot is free. */
  timeout?: number | undefined;
  /**
   * Stops the taking, aborts the handlers' signals and rejects the call. A
   * handler that then throws gives its item back, and uses no attempt.
   */
  signal?: AbortSignal | undefined;
  /** Hears of outages, and, with the item, of failed attempts and lost leases. By default they are logged. */
  onError?: ((error: unknown, item?: DeliveryContext) => void) | undefined;
}

/** An item that the queue has given up on. */
export interface DeadLetter<T> {
  /** The item's id. */
  readonly id: string;
  /** What was put, or `undefined` if it cannot be decoded. */
  readonly value: T | undefined;
  /** How many attempts it had. */
  readonly attempts: number;
  /** The message of its last error, cut to 2,000 characters. */
  readonly error: string;
}

/** How many items a queue has in each state. */
export interface RedisQueueStats {
  /** Those that can be taken now. */
  readonly ready: number;
  /** Those that wait for a delay or a retry. */
  readonly delayed: number;
  /** Those that were taken and not settled. A lease that ran out counts until the next take. */
  readonly leased: number;
  /** Dead letters. */
  readonly dead: number;
}
