import { checkFunction, invalid } from "../_internal/check.ts";
import {
  checkFields,
  type Extended,
  isPlain,
  kindOf,
  merge,
} from "./_context.ts";
import { checkRequest } from "./_hosts.ts";
import { StateField } from "./_state.ts";
import { adopt, copy, RequestWithContext } from "./request_with_context.ts";

/** The fields that a step with the result `R` adds: optional ones if it may return nothing. */
export type StepFields<R> = [Exclude<R, Response | void>] extends [never]
  ? unknown
  : undefined extends R ? Partial<Exclude<R, Response | void>>
  : Exclude<R, Response>;

/**
 * A chain of steps whose requests have the context `C` so far. It never
 * changes: each method returns something new, so routes can share a stem.
 * `Rest` is what the server passes after the request.
 */
export interface Middleware<C, Rest extends unknown[] = []> {
  /** Adds a step. It returns fields for the context, or a `Response` that ends the request, or nothing. */
  use<R extends object | void>(
    step: (request: RequestWithContext<C>) => R | PromiseLike<R>,
  ): Middleware<Extended<C, StepFields<R>>, Rest>;

  /**
   * Adds a step around the rest of the chain, to time it, catch its errors or
   * change its response. `next()` runs the rest, on another request if given
   * one, such as a clone with other headers. It rejects and never throws.
   */
  wrap(
    wrapper: (
      request: RequestWithContext<C>,
      next: (request?: RequestWithContext<C>) => Promise<Response>,
    ) => Response | PromiseLike<Response>,
  ): Middleware<C, Rest>;

  /** Ends the chain, and gives the function for the server. That rejects with whatever a step or `handler` throws. */
  handle(
    handler: (
      request: RequestWithContext<C>,
    ) => Response | PromiseLike<Response>,
  ): (request: Request, ...rest: Rest) => Promise<Response>;
}

/**
 * Starts a chain of steps that builds a typed context for each request. Types
 * accumulate, so reading a field that no earlier step gave does not compile.
 * It does no routing: hand the result to a router, or call one from the handler.
 *
 * Each request starts from its own shallow copy of `initialContext`, so requests
 * never share a context, though they do share the objects that its fields hold.
 * A plain request is adopted, not copied, and synchronous steps cost no promise.
 * Any other is copied, and of a body that the chain reads, only the first MiB is
 * kept for the original. One that already has a context keeps its whole body.
 *
 * If `initialContext` is a function, it makes each request's first context from
 * the server's own request and what comes with it: Deno's `info`, Bun's `server`,
 * or workerd's `env` and `ctx`. The chain's handler takes the same arguments. It
 * may be async, and runs before any wrapper, so none can catch its error.
 *
 * @example
 * ```ts
 * import { middleware } from "@millrace/std/http";
 * import { assertEquals } from "@std/assert";
 *
 * const handler = middleware()
 *   .wrap((_, next) => next().catch(() => new Response(null, { status: 500 })))
 *   .use((request) => {
 *     const user = request.cookie("user");
 *     return user ? { user } : new Response(null, { status: 401 });
 *   })
 *   .handle((request) => new Response(`Hello, ${request.context.user}`));
 *
 * assertEquals((await handler(new Request("http://localhost/"))).status, 401);
 * ```
 */
export function middleware<
  C extends object = Record<never, never>,
  Rest extends unknown[] = [],
>(
  // Not overloads: with those, `promise.then(middleware)` cannot infer `C`.
  initialContext:
    | C
    | ((request: Request, ...rest: Rest) => C | PromiseLike<C>) = {} as C,
): Middleware<C, Rest> {
  if (typeof initialContext !== "function") {
    checkFields("create middleware", "the initial context", initialContext);
  }
  return chain(initialContext, []) as never;
}

/** A step, or a function that must respond: a wrapper or, last in a chain, the handler. */
interface Link {
  kind: "step" | "wrapper" | "handler";
  call(request: RequestWithContext, next?: unknown): unknown;
}

function chain(initialContext: object, links: Link[]): Middleware<unknown> {
  const plus = (kind: Link["kind"], call: Link["call"]): Link[] => {
    checkFunction(`add ${kind}`, kind, call);
    return [...links, { kind, call }];
  };
  return {
    use: (step) => chain(initialContext, plus("step", step)) as never,
    wrap: (wrapper) => chain(initialContext, plus("wrapper", wrapper)),
    handle(handler) {
      const all = plus("handler", handler);
      if (typeof initialContext !== "function") {
        return (request) => start(all, request, initialContext);
      }
      return (request, ...rest) => {
        try {
          checkRequest(request);
          const context = initialContext(request, ...rest);
          return isThenable(context)
            ? Promise.resolve(context).then((made) => start(all, request, made))
            : start(all, request, context);
        } catch (error) {
          return Promise.reject(error);
        }
      };
    },
  };
}

function isThenable(value: unknown): boolean {
  return typeof (value as PromiseLike<unknown>)?.then === "function";
}

/** Gives a request its own copy of the `initial` context, and runs the links. */
function start(
  links: Link[],
  request: Request,
  initial: unknown,
): Promise<Response> {
  try {
    if (!isPlain(initial)) {
      checkFields("start request", "the initial context", initial);
    }
    const context = merge(initial);
    const ours = adopt(request, context) ?? copy(request, context, true);
    return Promise.resolve(run(links, 0, ours));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Runs the links from `index` on. It makes no promise until one of them does, so it may also throw. */
function run(
  links: Link[],
  index: number,
  request: RequestWithContext,
): Response | Promise<Response> {
  for (;; index++) {
    const { kind, call } = links[index]!;
    const result = kind === "wrapper"
      ? call(request, nextAfter(links, index, request))
      : call(request);
    if (isThenable(result)) return resume(links, index, request, result);
    const response = accept(kind, request, result);
    if (response !== undefined) return response;
  }
}

async function resume(
  links: Link[],
  index: number,
  request: RequestWithContext,
  pending: unknown,
): Promise<Response> {
  return accept(links[index]!.kind, request, await pending) ??
    run(links, index + 1, request);
}

function nextAfter(links: Link[], index: number, current: RequestWithContext) {
  return async (request: unknown = current): Promise<Response> => {
    if (request instanceof RequestWithContext) {
      return await run(links, index + 1, request);
    }
    throw invalid("run next", "request must be a RequestWithContext", request);
  };
}

/** Gives a link's response, or else adds its fields to the context. */
function accept(
  kind: Link["kind"],
  request: RequestWithContext,
  result: unknown,
): Response | undefined {
  if (kind !== "step" || !isPlain(result)) {
    // By name too: some Node adapters replace the global class, and fetch() still gives the old one.
    if (result instanceof Response || kindOf(result) === "Response") {
      return result as Response;
    }
    if (kind !== "step") {
      throw invalid("respond", `a ${kind} must return a Response`, result);
    }
    if (result === undefined) return undefined;
    // So a check that returns false or null stops the request.
    checkFields("run step", "a result other than a Response", result);
  }
  const state = StateField.get(request);
  state.context = merge(state.context, result);
  return undefined;
}
