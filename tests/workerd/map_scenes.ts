import { LruCache, SyncMap } from "../../map/mod.ts";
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

type Subject = SyncMap<string, unknown> | LruCache<string, unknown>;

const long = () => sleep(60_000);

/** Eight requests must all get what one of them loaded, once. `meanwhile` runs when all are waiting. */
async function stampede(
  map: Subject,
  meanwhile: () => unknown = () => {},
): Promise<void> {
  const loaders: unknown[] = [];
  let waiting = 0;
  const answers = together(8, (id) => {
    waiting++;
    return map.getOrLoad("key", async () => {
      loaders.push([id, caller.getStore()]);
      do await sleep(5); while (waiting < 8);
      return id;
    });
  });
  while (waiting < 8) await sleep(5);
  await meanwhile();
  const ids = await answers;
  const loaded = map.get("key");
  equal([ids, loaders], [range(8).map(() => loaded), [[loaded, loaded]]]);
}

/** Starts a load that never ends in a request of its own, and gives its signal. */
async function hangingLoad(map: Subject) {
  let signal!: AbortSignal;
  const leave = await client(() =>
    map.getOrLoad("key", (_, context) => {
      signal = context.signal;
      return long();
    })
  );
  return { signal, leave };
}

const PLAYS: Record<string, (map: Subject) => Promise<void>> = {
  "answers all requests from one load": (map) => stampede(map),
  async "loads again when the client that was loading leaves"(map) {
    const { signal, leave } = await hangingLoad(map);
    await stampede(map, leave);
    equal(signal.aborted, true);
  },
  async "loads again after a client left alone"(map) {
    await (await hangingLoad(map)).leave();
    await stampede(map);
  },
  async "passes over a waiting client that has left too"(map) {
    const clients = [await hangingLoad(map), await hangingLoad(map)];
    await stampede(map, () => Promise.all(clients.map(({ leave }) => leave())));
  },
  async "loads again when the request that was loading gives up and is answered"(
    map,
  ) {
    let stage = "start";
    const first = request(async () => {
      const controller = new AbortController();
      const call = map.getOrLoad("key", long, { signal: controller.signal });
      for (stage = "loading"; stage === "loading";) await sleep(5);
      controller.abort();
      return call.catch(() => "gave up");
    });
    while (stage !== "loading") await sleep(5);
    await stampede(map, () => stage = "leave");
    equal(await first, "gave up");
  },
  async "stays with a live load, however long it takes"(map) {
    let loads = 0;
    const load = () => sleep(1600).then(() => ++loads);
    equal(await together(2, () => map.getOrLoad("key", load)), [1, 1]);
    equal(loads, 1);
  },
  async "takes a value that another request sets, and aborts the load's fetch"(
    map,
  ) {
    let signal: AbortSignal | undefined;
    let cut = false;
    const answer = request(() =>
      map.getOrLoad("key", (_, context) => {
        signal = context.signal;
        return request(long, signal).catch(() => cut = true);
      }).then(async (value) => {
        while (!cut) await sleep(5);
        return value;
      })
    );
    while (!signal) await sleep(5);
    await request(() => void map.set("key", "set"));
    equal(await answer, "set");
  },
};

const MAKERS: Record<string, () => Subject> = {
  SyncMap: () => new SyncMap(),
  LruCache: () =>
    new LruCache<string, unknown>([["other", 0]], { maxSize: 2, ttl: 60_000 }),
};

export const scenes: Scenes = {};
for (const [name, make] of Object.entries(MAKERS)) {
  for (const [what, play] of Object.entries(PLAYS)) {
    scenes[`${name}.getOrLoad ${what}`] = () => {
      const map = make();
      return () => play(map);
    };
  }
}
