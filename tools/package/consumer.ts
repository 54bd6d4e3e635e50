// A user's program. The package check copies it into empty projects, where it
// must compile and run. Each expected error proves that a type is not `any`.

import { BlockingQueue, Mutex, ObjectPool, TaskPool } from "@millrace/std";
import { Atomic, Mutex as SameMutex } from "@millrace/std/atomic";
import { generateKeyPair, sign } from "@millrace/std/extras/crypto";
import { CsvTable } from "@millrace/std/extras/csv";
import { middleware } from "@millrace/std/http";
import { RedisQueue } from "@millrace/std/redis";

const mutex: SameMutex = new Mutex();
const queue = new BlockingQueue<string>();
const pool = new TaskPool({ concurrency: 1 });
const arrays = new ObjectPool({ create: (): number[] => [] });
{
  using _lock = await mutex.lock();
  using _lease = arrays.borrow();
  using _subscription = new Atomic(0).subscribe(() => {});
  using _queue = queue;
  await using _pool = pool;
  await queue.put(CsvTable.parse("id,name\n1,ada\n").value("1", "name")!);
}
// @ts-expect-error: the queue holds strings.
queue.tryPut(1);

const handle = middleware((_, env: { region: string }) => ({ env }))
  .use(async () => ({ user: await queue.take() }))
  .handle(({ context }) => {
    // @ts-expect-error: no step gave this field.
    context.role;
    return new Response(context.user);
  });
const request = new Request("http://localhost/");
const user = await (await handle(request, { region: "eu" })).text();
// @ts-expect-error: the handler takes what the initial context does.
handle satisfies (request: Request) => unknown;

const link = { send: () => Promise.reject(new Error("Nothing is to be sent")) };
const jobs = new RedisQueue<string>(link, "jobs");
await jobs.close();
// @ts-expect-error: the queue holds strings.
await jobs.put(1).catch(() => {});

const { privateKey } = await generateKeyPair();
await crypto.subtle.exportKey("pkcs8", privateKey);
// @ts-expect-error: a key is no string.
await sign("key", user).catch(() => {});

const state = [mutex.locked, queue.closed, pool.closed, arrays.size, user];
if (Mutex !== SameMutex || state.join() !== "false,true,true,1,ada") {
  throw new Error(`Unexpected state: ${state}`);
}
