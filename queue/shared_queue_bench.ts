import { compare, type Contender } from "../_testing/bench.ts";
import { Thread } from "../_testing/thread.ts";
import * as jobs from "./_shared/bench_testing.ts";
import { SharedQueue } from "./shared_queue.ts";

const JOBS = new URL("_shared/bench_testing.ts", import.meta.url);
const COUNT = 30_000;

/** A worker produces, and the main thread receives each message without blocking. */
function race(name: jobs.FormatName): {
  operations: number;
  expected: number;
  ours: Contender;
  peers: Record<string, Contender>;
} {
  const { codec, id } = jobs.format(name);
  return {
    operations: COUNT,
    expected: COUNT,
    ours: async () => {
      const thread = new Thread<typeof jobs>(JOBS);
      await Promise.all([thread.run("warm"), jobs.warm()]);
      const options = { capacity: 1024, maxMessageBytes: 96, codec };
      const queue = SharedQueue.create(options);
      return async () => {
        const produced = thread.run("put", queue.buffer, name, COUNT);
        let inOrder = 0;
        for (let i = 0; i < COUNT; i++) {
          if (id(await queue.take()) === i) inOrder++;
        }
        await produced;
        return inOrder;
      };
    },
    peers: {
      postMessage: async () => {
        const thread = new Thread<typeof jobs>(JOBS);
        await thread.run("postOthers");
        return async () => {
          let received = 0;
          let inOrder = 0;
          thread.onMessage = (message) => {
            if (id(message) === received++) inOrder++;
          };
          await thread.run("post", name, COUNT);
          return inOrder;
        };
      },
    },
  };
}

compare({
  name: "SharedQueue: 32-byte messages, bytesCodec",
  runtimes: ["deno", "node"],
  ...race("bytes"),
});

compare({
  name: "SharedQueue: 32-byte messages, pooledBytesCodec",
  runtimes: ["deno", "node"],
  ...race("pooled"),
});

compare({
  name: "SharedQueue: small JSON objects",
  runtimes: ["deno", "node", "bun"],
  ...race("json"),
});
