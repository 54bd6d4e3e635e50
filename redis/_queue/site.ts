import {
  checkFunction,
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";
import { randomId } from "../_link/keys.ts";
import { Session } from "../_link/session.ts";
import { backoff } from "../_link/waits.ts";
import type { RedisClient } from "../link.ts";
import type { RedisQueueOptions } from "../queue_types.ts";
import { PARTS } from "./layout.ts";
import { Payloads } from "./payloads.ts";
import { Roster } from "./roster.ts";

/** The milliseconds before an item's next attempt, unless its queue says otherwise. */
export function defaultBackoff(attempt: number): number {
  return backoff(attempt, 1000, 60_000);
}

/** Checks a delay, and gives it as the scripts take it. */
export function delayText(act: string, name: string, delay: number): string {
  if (typeof delay === "number" && delay >= 0 && delay < Infinity) {
    return `${Math.ceil(delay)}`;
  }
  const rule = `${name} must be a finite, non-negative number of milliseconds`;
  throw invalid(act, rule, delay, "number");
}

/** What the parts of one handle share: its checked options, its keys and its session. */
export class Site<T> {
  readonly session: Session;
  /** In the order of `PARTS`. */
  readonly keys: string[];
  readonly capacity: number;
  readonly lease: number;
  readonly maxAttempts: number;
  readonly backoff: (attempt: number) => number;
  readonly payloads: Payloads<T>;
  readonly roster: Roster;
  #idStem: string | undefined;
  #ids = 0;

  constructor(
    client: RedisClient,
    name: string,
    options: RedisQueueOptions<T>,
  ) {
    const act = "create queue";
    checkOptions(act, options);
    const {
      capacity = Infinity,
      lease = 30_000,
      maxAttempts = 5,
      backoff = defaultBackoff,
      codec,
      maxMessageBytes = 2 ** 20,
    } = options;
    this.session = new Session("queue", client, name, options.prefix);
    checkLimit(act, "capacity", capacity, 1);
    checkInteger(act, "lease", lease, 1, Number.MAX_SAFE_INTEGER);
    checkLimit(act, "maxAttempts", maxAttempts, 1);
    checkFunction(act, "backoff", backoff);
    checkLimit(act, "maxMessageBytes", maxMessageBytes, 1);
    if (codec !== undefined) {
      checkFunction(act, "codec.encode", codec?.encode);
      checkFunction(act, "codec.decode", codec.decode);
    }
    this.keys = PARTS.map((part) => this.session.key(part));
    this.capacity = capacity;
    this.lease = lease;
    this.maxAttempts = Math.min(maxAttempts, Number.MAX_SAFE_INTEGER);
    this.backoff = (attempt) => backoff(attempt);
    this.payloads = new Payloads(codec, maxMessageBytes);
    this.roster = new Roster(() => this.session.close());
  }

  /** An id for an item or a take that no handle has made before. It needs no escaping, and has no colon. */
  newId(): string {
    return (this.#idStem ??= randomId()) + (this.#ids++).toString(36);
  }
}
