// A contract is a set of cases that must hold through every client. Its file
// runs on Bun too, so it asserts with `node:assert` and uses nothing of Deno's.
import type { Connect, Connected } from "./clients.ts";

/** What a case is given. */
export interface Scene {
  /** A client that the cases share. */
  readonly client: Connected["client"];
  /** A second one, as another instance would have. */
  readonly other: Connected["client"];
  /** A name that no other case uses. */
  readonly name: string;
}

/** Cases by name. They run at the same time on one server. */
export type Contract = Record<string, (scene: Scene) => Promise<void>>;

/** The milliseconds after which a case counts as hung. */
const PATIENCE = 30_000;

/** Runs a contract through one kind of client. Gives the failures, each as its case's name and its stack. */
export async function runContract(
  contract: Contract,
  connect: Connect,
  target: { port: number },
): Promise<string[]> {
  await using first = await connect(target);
  await using second = await connect(target);
  const failures: string[] = [];
  await Promise.all(
    Object.entries(contract).map(async ([title, run]) => {
      const name = crypto.randomUUID();
      let timer;
      try {
        await new Promise((resolve, reject) => {
          timer = setTimeout(() => reject(new Error("It hung")), PATIENCE);
          run({ client: first.client, other: second.client, name })
            .then(resolve, reject);
        });
      } catch (error) {
        failures.push(`${title}\n${error}\n${(error as Error)?.stack}`);
      } finally {
        clearTimeout(timer);
      }
    }),
  );
  return failures;
}
