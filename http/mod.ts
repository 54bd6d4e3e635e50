/**
 * A `Request` that carries a typed context, and middleware that builds the
 * context step by step. Both work with any server that speaks `Request` and
 * `Response`: `Deno.serve`, `Bun.serve`, a Cloudflare or service worker.
 *
 * @example
 * ```ts
 * import { middleware } from "@millrace/std/http";
 * import { assertEquals } from "@std/assert";
 *
 * const handler = middleware({ greeting: "Hello" })
 *   .use((request) => ({ name: request.query.get("name") ?? "stranger" }))
 *   .handle(({ context }) => new Response(`${context.greeting}, ${context.name}`));
 *
 * const response = await handler(new Request("http://localhost/?name=Ada"));
 * assertEquals(await response.text(), "Hello, Ada");
 * ```
 *
 * @module
 */

export * from "./middleware.ts";
export {
  type BasicAuth,
  type Cookie,
  type Extended,
  type FormOptions,
  RequestWithContext,
} from "./request_with_context.ts";
