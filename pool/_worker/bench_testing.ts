// The benchmark's worker. Piscina and Tinypool call its default export.
import { workerData } from "node:worker_threads";
import { expose } from "../expose.ts";

export default function echo(value: unknown): unknown {
  return value;
}

if (workerData === "expose") expose({ echo });
