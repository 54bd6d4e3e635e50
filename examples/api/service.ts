// A small API: a limit for each client, a cached look-up, and writes that take turns.
//
//   GET  /products/:id   the product
//   GET  /accounts/:id   its balance
//   POST /accounts/:id   adds the form's `amount`, which may be negative, to the balance

import { middleware, type RequestWithContext } from "@millrace/std/http";
import { LruCache } from "@millrace/std/map";

/** The milliseconds that a request waits for any one thing, before it is told to come back. */
const PATIENCE = 3000;

const ROUTE = /^https?:\/\/[^/]*\/(products|accounts)\/(\w{1,64})(?:\?|$)/;

type Awaitable<T> = T | Promise<T>;

export interface Product {
  id: string;
  name: string;
}

/** What the service stands on. The in-memory structures fit, and so do their Redis twins. */
export interface Parts {
  limiter: {
    attempt(
      client: string,
      wait: { timeout: number },
    ): Awaitable<{ allowed: boolean; retryAfter: number }>;
  };
  locks: {
    run<R>(
      account: string,
      fn: (lease?: { signal: AbortSignal }) => Promise<R>,
      wait: { signal: AbortSignal; timeout: number },
    ): Promise<R>;
  };
  /** Stands for a database. */
  balances: {
    get(key: string): Awaitable<string | null | undefined>;
    set(key: string, balance: string): unknown;
  };
  /** A slow look-up, worth caching. */
  findProduct(id: string): Promise<Product | undefined>;
  /** A slow check between reading a balance and writing it. Without a lock, it would let writes overwrite each other. */
  approve(balance: number): Promise<boolean>;
}

function refusal(status: number, error: string, wait?: number): Response {
  const headers = new Headers();
  // In whole seconds, rounded up so that a client never returns too early.
  if (wait !== undefined) {
    headers.set("retry-after", `${Math.ceil(wait / 1000)}`);
  }
  return Response.json({ error }, { status, headers });
}

export function createService(
  { limiter, locks, balances, findProduct, approve }: Parts,
): (
  request: Request,
  info: Deno.ServeHandlerInfo<Deno.NetAddr>,
) => Promise<Response> {
  const products = new LruCache<string, Product | undefined>(null, {
    maxSize: 10_000,
    ttl: 60_000,
  });

  async function product(id: string, { signal }: Request): Promise<Response> {
    // Requests that miss together share one load.
    const found = await products.getOrLoad(id, () => findProduct(id), {
      signal,
      timeout: PATIENCE,
    });
    return found ? Response.json(found) : refusal(404, "No such product");
  }

  async function balanceOf(id: string): Promise<number> {
    return Number(await balances.get(`balance:${id}`) ?? 0);
  }

  async function add(id: string, request: RequestWithContext) {
    // Read before the lock is taken, so that a slow client cannot hold it.
    const form = await request.form({ maxBytes: 1000 }).catch(() => undefined);
    const amount = `${form?.get("amount")}`;
    if (!/^-?\d{1,9}$/.test(amount)) {
      return refusal(400, "The form must have an amount of up to 9 digits");
    }
    return await locks.run(id, async (lease) => {
      const balance = await balanceOf(id) + Number(amount);
      if (!await approve(balance)) return refusal(409, "Not approved");
      // A lock on Redis can be lost, as by an instance that stalled.
      lease?.signal.throwIfAborted();
      await balances.set(`balance:${id}`, `${balance}`);
      return Response.json({ balance });
    }, { signal: request.signal, timeout: PATIENCE });
  }

  return middleware((_, info: Deno.ServeHandlerInfo<Deno.NetAddr>) => ({
    // Behind a proxy of your own, take the address from the header that it sets.
    client: info.remoteAddr.hostname,
  }))
    .wrap((_, next) =>
      next().catch((error) => {
        if (!["TimeoutError", "AbortError"].includes(error?.name)) throw error;
        return refusal(503, "Too busy", PATIENCE);
      })
    )
    .use(async ({ context }) => {
      const { allowed, retryAfter } = await limiter.attempt(context.client, {
        timeout: PATIENCE,
      });
      return allowed
        ? undefined
        : refusal(429, "Too many requests", retryAfter);
    })
    .handle(async (request) => {
      const [, kind, id = ""] = ROUTE.exec(request.url) ?? [];
      switch (`${request.method} ${kind}`) {
        case "GET products":
          return await product(id, request);
        case "GET accounts":
          return Response.json({ balance: await balanceOf(id) });
        case "POST accounts":
          return await add(id, request);
        default:
          return refusal(404, "No such route");
      }
    });
}
