// Runs the suite on workerd, and then the scenes in which its requests share a structure.

import { startWorkerd } from "../../_testing/workerd.ts";
import { playScenes } from "../workerd/play.ts";
import { forWeb, PATIENCE, prepare } from "./launch.ts";
import type { Outcome } from "./suite/case.ts";

/** The worker has none of Node's APIs. */
const SETTINGS = `
  compatibilityFlags = ["no_nodejs_compat", "no_nodejs_compat_v2"],
  durableObjectNamespaces = [(className = "Shared", uniqueKey = "shared")],
  durableObjectStorage = (inMemory = void),
  bindings = [(name = "shared", durableObjectNamespace = "Shared")],`;

export async function inWorkerd(project: string): Promise<Outcome[]> {
  await prepare(project, "esnext", ["hosts/workerd.ts"]);
  const script = await forWeb(project, "workerd.js");
  const signal = AbortSignal.timeout(PATIENCE);
  await using workerd = await startWorkerd(project, script, SETTINGS, signal);
  const response = await fetch(`${workerd.origin}/suite`, { signal });
  if (!response.ok) throw new Error(await response.text());
  return [...await response.json(), ...await playScenes()];
}
