import {
  checkDuration,
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
} from "../../_internal/check.ts";

/** Why an `LruCache` dropped an entry: to stay within its bounds, or because its time was up. */
export type EvictionReason = "capacity" | "expired";

/** Options for `LruCache`. */
export interface LruCacheOptions<K, V> {
  /** The most entries. Nothing is allocated for it in advance. */
  maxSize: number;
  /** The milliseconds that an entry lives after it was set, however often it is read. Defaults to `Infinity`; with 0 it is expired at once. */
  ttl?: number | undefined;
  /** The most weight of all entries together. Needs `weigh`. */
  maxWeight?: number | undefined;
  /** The weight of an entry, such as its bytes. It is asked once, when the entry is set. */
  weigh?: ((value: V, key: K) => number) | undefined;
  /**
   * Hears of each entry that the cache has dropped for room or found expired,
   * but not of live ones that were deleted or replaced, nor of `clear()`. It may use the cache. What it throws is logged.
   */
  onEvict?: ((value: V, key: K, reason: EvictionReason) => void) | undefined;
}

/** Options for one entry of an `LruCache`. */
export interface LruEntryOptions {
  /** The milliseconds that this entry lives, in place of the cache's `ttl`. */
  ttl?: number | undefined;
}

/** The options of a cache once checked, with the defaults filled in. */
export interface Settings<K, V> extends LruCacheOptions<K, V> {
  ttl: number;
  maxWeight: number;
}

export function readSettings<K, V>(
  options: LruCacheOptions<K, V>,
): Settings<K, V> {
  const act = "create cache";
  checkOptions(act, options);
  const { maxSize, ttl = Infinity, maxWeight = Infinity, weigh, onEvict } =
    options;
  checkLimit(act, "maxSize", maxSize, 1);
  checkDuration(act, "ttl", ttl);
  if (typeof maxWeight !== "number" || !(maxWeight > 0)) {
    const rule = "maxWeight must be a positive number";
    throw invalid(act, rule, maxWeight, "number");
  }
  if (weigh !== undefined || maxWeight < Infinity) {
    checkFunction(act, "weigh", weigh);
  }
  if (onEvict !== undefined) checkFunction(act, "onEvict", onEvict);
  return { maxSize, ttl, maxWeight, weigh, onEvict };
}

/** The `ttl` that a call asks for, or else `fallback`. */
export function readTtl(
  act: string,
  entry: LruEntryOptions | undefined,
  fallback: number,
): number {
  if (entry === undefined) return fallback;
  checkOptions(act, entry);
  const { ttl = fallback } = entry;
  checkDuration(act, "ttl", ttl);
  return ttl;
}

/** What `weigh` says of an entry, which must be from 0 to `most`. */
export function readWeight<K, V>(
  { weigh }: Settings<K, V>,
  key: K,
  value: V,
  most: number,
): number {
  if (weigh === undefined) return 0;
  const weight = weigh(value, key);
  if (Number.isFinite(weight) && weight >= 0 && weight <= most) return weight;
  const rule = `its weight must be a finite number from 0 to ${most}`;
  throw invalid("set entry", rule, weight, "number");
}
