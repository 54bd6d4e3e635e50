import {
  caller,
  client,
  equal,
  range,
  request,
  type Scenes,
  sleep,
  together,
} from "./scene.ts";

/** Runs `work` when nobody else's is running, and settles as it does. */
type InTurn = (work: () => Promise<unknown>) => Promise<unknown>;

/** The scenes of any structure that can run one function at a time. `make` runs at module level. */
export function turnScenes(name: string, make: () => InTurn): Scenes {
  async function allAnswered(inTurn: InTurn): Promise<void> {
    let inside = 0;
    const answers = await together(8, () =>
      inTurn(async () => {
        equal(++inside, 1);
        await sleep(5);
        inside--;
        return caller.getStore();
      }));
    equal(answers, range(8));
  }
  const scene = (before: (inTurn: InTurn) => Promise<unknown>) => () => {
    const inTurn = make();
    return async () => {
      await before(inTurn);
      await allAnswered(inTurn);
    };
  };
  const long = () => sleep(60_000);
  return {
    [`${name} answers all requests, each as its own caller`]: scene(
      allAnswered,
    ),
    [`${name} outlives a client that leaves while it holds`]: scene(
      async (inTurn) => await (await client(() => inTurn(long)))(),
    ),
    [`${name} outlives a request that is answered while it holds`]: scene(
      (inTurn) => request(() => void inTurn(long)),
    ),
    [`${name} outlives a client that leaves while it waits`]: scene(
      async (inTurn) => {
        let stage = "start";
        const holder = request(() =>
          inTurn(async () => {
            for (stage = "held"; stage === "held";) await sleep(5);
          })
        );
        while (stage !== "held") await sleep(5);
        await (await client(() => inTurn(long)))();
        stage = "left";
        await holder;
      },
    ),
  };
}
