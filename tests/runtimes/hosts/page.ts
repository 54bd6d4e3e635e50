import { equal, type Outcome } from "../suite/case.ts";
import { runSuite } from "../suite/mod.ts";

// The DOM's types clash with Deno's, under which this is checked.
// deno-lint-ignore no-explicit-any
declare const document: any;
declare const navigator: {
  serviceWorker: EventTarget & {
    register(url: string, options: object): Promise<unknown>;
  };
};

export async function run(isolated: boolean): Promise<Outcome[]> {
  await new Promise((resolve, reject) => {
    navigator.serviceWorker.addEventListener("controllerchange", resolve);
    navigator.serviceWorker.register("/service_worker.js", { type: "module" })
      .catch(reject);
  });
  return await runSuite({
    features: [
      "forwarding",
      "workers",
      isolated ? "shared memory" : "no shared memory",
      "no blocking",
      "no cookies",
    ],
    origin: location.origin,
    spawn: (script) => new Worker(script, { type: "module" }),
    cases: [{
      name: "a service worker copies the request of a navigation",
      async run() {
        const frame = document.createElement("iframe");
        await new Promise((resolve) => {
          document.body.append(
            Object.assign(frame, { src: "/app/spent", onload: resolve }),
          );
        });
        equal(
          frame.contentDocument.querySelector("pre").textContent,
          '["","GET",""]',
        );
      },
    }],
  });
}
