import { assert, assertEquals } from "@std/assert";
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { redisTest } from "../../_testing/redis/register.ts";
import { Relay } from "../../_testing/redis/relay.ts";
import { startServer } from "../../_testing/redis/server.ts";
import { sleep, until } from "../../_testing/redis/until.ts";
import { range, seededRandom } from "../../_testing/seeded.ts";
import { SEED } from "../../_testing/testing.ts";
import { UnknownOutcomeError } from "../errors.ts";
import { ClosedError, PartialPutError, RedisQueue } from "../queue.ts";
import { drain, EMPTY } from "./contract_testing.ts";

for (const name of ["ioredis", "node-redis"] as const) {
  redisTest(
    `RedisQueue loses and doubles nothing under random aborts, closes and cuts, through ${name}`,
    async () => {
      await using server = await startServer();
      await using relay = await Relay.start(server);
      await using connected = await CLIENTS[name](relay);
      const random = seededRandom(SEED);
      const below = (bound: number) => Math.floor(random() * bound);
      const open = () =>
        new RedisQueue<number>(connected.client, "q", { capacity: 20 });
      const handles = range(3).map(open);
      const certain: number[] = [];
      const doubtful = new Set<number>();
      const handled: number[] = [];
      const attempts = new Set<number>();
      let next = 0;

      /** Aborts within the tick, or a few milliseconds on. */
      function soon(): AbortSignal {
        const stop = new AbortController();
        (async () => {
          if (below(4) > 0) await sleep(below(12));
          for (let turns = below(30); turns > 0; turns--) await undefined;
          stop.abort("stop");
        })();
        return stop.signal;
      }
      const expected = (error: unknown) =>
        assert(error === "stop" || error instanceof ClosedError, String(error));

      async function put(queue: RedisQueue<number>): Promise<void> {
        const values = range(1 + below(2) * below(6)).map(() => next++);
        const wait = { signal: soon() };
        try {
          if (values.length > 1) await queue.putAll(values, wait);
          else if (below(2)) await queue.put(values[0]!, wait);
          else if (!await queue.tryPut(values[0]!, wait)) return;
          certain.push(...values);
        } catch (error) {
          const partial = error instanceof PartialPutError ? error : undefined;
          const cause = partial ? partial.cause : error;
          certain.push(...values.splice(0, partial?.accepted ?? 0));
          if (cause instanceof UnknownOutcomeError) {
            values.forEach((value) => doubtful.add(value));
          } else expected(cause);
        }
      }

      async function take(queue: RedisQueue<number>): Promise<void> {
        const signal = soon();
        if (below(5) === 0) {
          return await queue.consume((value, { attempt }) => {
            attempts.add(attempt);
            handled.push(value);
          }, { concurrency: 3, signal, onError() {} }).catch(expected);
        }
        const taken = await queue.takeBatch(1 + below(4), { signal }).catch(
          expected,
        );
        await Promise.all((taken ?? []).map((delivery) => {
          attempts.add(delivery.attempt);
          if (delivery.signal.aborted) return undefined;
          if (below(4) === 0) return delivery.release();
          handled.push(delivery.value);
          return delivery.ack();
        }));
      }

      const closings: Promise<void>[] = [];
      await Promise.all(
        range(12).map(async () => {
          for (const _ of range(200)) {
            const which = below(handles.length);
            const queue = handles[which]!;
            const dice = below(200);
            if (dice === 0) relay.cut();
            else if (dice < 6) {
              closings.push(queue.close());
              handles[which] = open();
            } else await (dice % 2 ? put(queue) : take(queue));
          }
        }),
      );
      await Promise.all([
        ...closings,
        ...handles.map((queue) => queue.close()),
      ]);

      await until(() => relay.connections === 1, 3000);

      await using last = open();
      handled.push(...await drain(last));
      assertEquals(await last.stats(), EMPTY);
      assert(certain.length > 100);
      assertEquals([...attempts], [1]);
      assertEquals(new Set(handled).size, handled.length);
      assertEquals(
        handled.filter((value) => !doubtful.has(value)).sort(),
        certain.sort(),
      );
    },
  );
}
