// Runs inside workerd: lets a scene run functions as separate requests of one isolate.

import { AsyncLocalStorage } from "node:async_hooks";
import { equal, range } from "../runtimes/suite/case.ts";

export { equal, range };

/** By name. The outer function runs at module level and makes the structure; the inner one plays, in a request. */
export type Scenes = Record<string, () => () => Promise<void>>;

/** What workerd gives a handler. */
export interface Execution {
  waitUntil(work: Promise<unknown>): void;
}

type Work = (execution: Execution) => unknown;

const PATIENCE = 15_000;
const works: Work[] = [];

/** Holds the number of the request, in those of {@linkcode together}. */
export const caller = new AsyncLocalStorage<number>();

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Runs `work` as a request of its own, which ends when that settles. Gives its result by way of JSON. */
export async function request<T>(
  work: (execution: Execution) => T | Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const url = `http://self/?work=${works.push(work) - 1}`;
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json())[0];
}

/** Runs `work` as `count` concurrent requests, and gives their results. */
export function together<T>(
  count: number,
  work: (id: number) => T | Promise<T>,
): Promise<T[]> {
  return Promise.all(
    range(count).map((id) => request(() => caller.run(id, work, id))),
  );
}

/** Starts `work`, which must not settle, as a request. Gives the function with which its client disconnects. */
export async function client(work: Work): Promise<() => Promise<void>> {
  const controller = new AbortController();
  let started = false;
  const answered = request((execution) => {
    started = true;
    return work(execution);
  }, controller.signal).then(() => true, () => !controller.signal.aborted);
  while (!started) await sleep(5);
  return async () => {
    controller.abort();
    if (await answered) throw new Error("It ended before its client left");
  };
}

/** The worker that plays scenes. */
export function stage(groups: Scenes[]) {
  const plays = new Map(
    groups.flatMap(Object.entries).map(([name, setUp]) => [name, setUp()]),
  );
  return {
    async fetch({ url }: Request, _env: unknown, execution: Execution) {
      const query = new URL(url).searchParams;
      try {
        if (query.has("work")) {
          const work = works[Number(query.get("work"))]!;
          return Response.json([await work(execution)]);
        }
        if (!query.has("scene")) return Response.json([...plays.keys()]);
        await Promise.race([
          plays.get(query.get("scene")!)!(),
          sleep(PATIENCE).then(() => Promise.reject("It never ended")),
        ]);
        return new Response();
      } catch (error) {
        return new Response(`${error}`, { status: 500 });
      }
    },
  };
}
