import { checkFunction, invalid } from "../_internal/check.ts";
import { checkFields, type Extended, kindOf, merge } from "./_context.ts";
import { RequestWithContext } from "./request_with_context.ts";

/** The fields that a step with the result `R` adds: optional ones if it may return nothing. */
export type StepFields<R> = [Exclude<R, Response | void>] extends [never]
  ? unknown
  : undefined extends R ? Partial<Exclude<R, Response | void>>
  : Exclude<R, Response>;

/**
 * A chain of steps whose requests have the context `C` so far. It never
 * changes: each method returns something new, so routes can share a stem.
 */
export interface Middleware<C> {
  /** Adds a step. It returns fields for the context, or a `Response` that ends the request, or nothing. */
  use<R extends object | void>(
    step: (request: RequestWithContext<C>) => R | PromiseLike<R>,
  ): Middleware<Extended<C, StepFields<R>>>;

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
  ): Middleware<C>;

  /** Ends the chain, and gives the function for the server. That rejects with whatever a step or `handler` throws. */
  handle(
    handler: (
      request: RequestWithContext<C>,
    ) => Response | PromiseLike<Response>,
  ): (request: Request) => Promise<Response>;
}

/** The rest of a chain. It makes no promise until a step does, so it may also throw. */
type Rest = (request: RequestWithContext) => Response | Promise<Response>;

/**
 * Starts a chain of steps that builds a typed context for each request. Types
 * accumulate, so reading a field that no earlier step gave does not compile.
 * It does no routing: hand the result to a router, or call one from the handler.
 *
 * Each request starts from its own shallow copy of `initialContext`, so requests
 * never share a context, though they do share the objects that its fields hold.
 * A plain request is adopted, not copied, and synchronous steps cost no promise.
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
export function middleware<C extends object = Record<never, never>>(
  initialContext: C = {} as C,
): Middleware<C> {
  checkFields("create middleware", "the initial context", initialContext);
  return chain(initialContext, (rest) => rest) as Middleware<C>;
}

/** `before` puts the steps so far in front of the rest. */
function chain(
  initialContext: object,
  before: (rest: Rest) => Rest,
): Middleware<unknown> {
  return {
    use(step) {
      checkFunction("add step", "step", step);
      return chain(
        initialContext,
        (rest) => before(stepThen(step, rest)),
      ) as never;
    },
    wrap(wrapper) {
      checkFunction("add wrapper", "wrapper", wrapper);
      return chain(
        initialContext,
        (rest) =>
          before(
            responding("a wrapper", (request) =>
              wrapper(request, async (other = request) => {
                if (other instanceof RequestWithContext) {
                  return await rest(other);
                }
                throw invalid(
                  "run next step",
                  "request must be a RequestWithContext",
                  other,
                );
              })),
          ),
      );
    },
    handle(handler) {
      checkFunction("add handler", "handler", handler);
      const run = before(responding("the handler", handler));
      return (request) => {
        try {
          const context = merge(initialContext);
          return Promise.resolve(
            run(RequestWithContext.from(request, context)),
          );
        } catch (error) {
          return Promise.reject(error);
        }
      };
    },
  };
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown>)?.then === "function";
}

function isResponse(value: unknown): value is Response {
  // Some Node adapters replace the global class, and fetch() still gives the old one.
  return value instanceof Response ||
    (value?.constructor !== Object && kindOf(value) === "Response");
}

function stepThen(
  step: (request: RequestWithContext) => unknown,
  rest: Rest,
): Rest {
  const proceed = (request: RequestWithContext, result: unknown) => {
    if (result === undefined) return rest(request);
    if (isResponse(result)) return result;
    // So a check that returns false or null stops the request.
    checkFields("run step", "a result other than a Response", result);
    return rest(request.extend(result));
  };
  return (request) => {
    const result = step(request);
    return isThenable(result)
      ? Promise.resolve(result).then((value) => proceed(request, value))
      : proceed(request, result);
  };
}

function responding(
  who: string,
  respond: (request: RequestWithContext) => unknown,
): Rest {
  const check = (result: unknown) => {
    if (isResponse(result)) return result;
    throw invalid("respond", `${who} must return a Response`, result);
  };
  return (request) => {
    const result = respond(request);
    return isThenable(result)
      ? Promise.resolve(result).then(check)
      : check(result);
  };
}
