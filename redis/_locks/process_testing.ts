// A process for the fault tests, which prints each step and must exit by itself.
// Usage: process_testing.ts PORT LEASE hold|close
import { CLIENTS } from "../../_testing/redis/clients.ts";
import { sleep } from "../../_testing/redis/until.ts";
import { RedisMutex, RedisRateLimiter } from "../mod.ts";

const [port, lease, job] = Deno.args;
await using connected = await CLIENTS.link({ port: Number(port) });
const mutex = new RedisMutex(connected.client, "test", {
  lease: Number(lease),
});
const limiter = new RedisRateLimiter(connected.client, "test", {
  limit: 1,
  interval: 3_600_000,
});
const outcome = (call: Promise<unknown>) =>
  call.then(() => "resolved", (error) => error.name);

if (job === "hold") {
  await mutex.run("key", async ({ token, signal }) => {
    console.log(`holding ${token}`);
    while (!signal.aborted) await sleep(10);
    console.log(`lost ${signal.reason.name}`);
  });
} else {
  await limiter.acquire("key");
  const lock = await mutex.lock("key");
  const waiters = [mutex.lock("key"), limiter.acquire("key")].map(outcome);
  // The test makes the server fall silent when it sees this command.
  await sleep(50);
  connected.client.send(["ECHO", "ready"]).catch(() => {});
  await sleep(50);
  const released = outcome(lock.release());
  const closes = [mutex, limiter].map((handle) =>
    outcome(handle.close({ timeout: 50 }))
  );
  console.log((await Promise.all([...waiters, released, ...closes])).join());
}
