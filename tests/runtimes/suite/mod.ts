// The one suite that every runtime runs. It reaches the library only by the package's name.

import type { Case, Host, Outcome } from "./case.ts";
import { collectionCases } from "./collections.ts";
import { contextCases } from "./context.ts";
import { extrasCases } from "./extras.ts";
import { httpCases } from "./http.ts";
import { moduleLevelCases } from "./module_level.ts";
import { threadCases } from "./threads.ts";
import { waitingCases } from "./waiting.ts";

/** The milliseconds after which a case counts as stuck. */
const PATIENCE = 20_000;

async function attempt(
  { name, needs = [], run }: Case,
  host: Host,
): Promise<Outcome> {
  if (!needs.every((feature) => host.features.includes(feature))) {
    return { name, skipped: true };
  }
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    const result = await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error("It never ended")), PATIENCE);
      Promise.resolve(run(host)).then(resolve, reject);
    });
    return typeof result === "string" ? { name, detail: result } : { name };
  } catch (error) {
    return { name, failure: `${error}\n${(error as Error)?.stack ?? ""}` };
  } finally {
    clearTimeout(timer);
  }
}

export async function runCases(host: Host, cases: Case[]): Promise<Outcome[]> {
  const outcomes = [];
  for (const one of cases) outcomes.push(await attempt(one, host));
  return outcomes;
}

export function runSuite(host: Host): Promise<Outcome[]> {
  return runCases(host, [
    ...moduleLevelCases,
    ...collectionCases,
    ...waitingCases,
    ...contextCases,
    ...threadCases,
    ...httpCases,
    ...extrasCases,
    ...host.cases ?? [],
  ]);
}
