// The benchmark's worker. Piscina and Tinypool call its default export.
import { workerData } from "node:worker_threads";
import { expose } from "../expose.ts";

/** Gives back its argument, after computing for as many milliseconds as that has in `busy`. */
export default function echo(value: unknown): unknown {
  const busy = (value as { busy?: number }).busy;
  if (busy) {
    for (const end = performance.now() + busy; performance.now() < end;);
  }
  return value;
}

if (workerData === "expose") expose({ echo });
