// A browser's own server: the page's requests arrive here with immutable headers.

import { app } from "../suite/app.ts";

declare const clients: { claim(): Promise<void> };

async function respond(request: Request): Promise<Response> {
  const response = await app(request);
  // An isolated page may frame only what has this header.
  const headers = {
    "content-type": "text/plain",
    "cross-origin-embedder-policy": "require-corp",
  };
  return new Response(response.body, { status: response.status, headers });
}

addEventListener("activate", () => clients.claim());
addEventListener("fetch", (event) => {
  const fetching = event as Event & {
    request: Request;
    respondWith(response: Promise<Response>): void;
  };
  if (fetching.request.url.includes("/app/")) {
    fetching.respondWith(respond(fetching.request));
  }
});
