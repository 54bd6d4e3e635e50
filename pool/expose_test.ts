// `expose` over a channel within this thread, with a pool at the other end.
import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { runInNewContext } from "node:vm";
import { patch } from "../_testing/shared.ts";
import { expose, withTransfer } from "./expose.ts";
import { WorkerPool } from "./worker_pool.ts";

function connect<Api extends object>(api: Api) {
  const { port1, port2 } = new MessageChannel();
  expose(api, port2);
  const spawn = () => {
    port1.start();
    port2.start();
    return Object.assign(port1, {
      terminate: () => [port1.close(), port2.close()],
    });
  };
  return Object.assign(new WorkerPool<Api>({ spawn, size: 1 }), {
    port1,
    port2,
  });
}

/** What the caller gets when an exposed function throws `thrown`. */
async function carry(thrown: unknown): Promise<unknown> {
  await using pool = connect({ fail: () => Promise.reject(thrown) });
  return await assertRejects(() => pool.run("fail", []));
}

Deno.test("expose() offers an instance's methods, and nothing that all objects inherit", async () => {
  class Counter {
    count = 0;
    next() {
      return ++this.count;
    }
  }
  await using pool = connect(new Counter());
  pool.port1.postMessage(["not a call", "next"]);
  assertEquals([await pool.run("next", []), await pool.run("next", [])], [
    1,
    2,
  ]);
  for (const name of ["count", "constructor", "toString", "__proto__"]) {
    const call = () => pool.run(name as never, [] as never);
    await assertRejects(call, TypeError, "exposed function");
  }
});

Deno.test("expose() carries an error's cloneable fields, cycles included", async () => {
  const inner = Object.assign(new TypeError("inner"), { status: 404 });
  const outer = Object.assign(new AggregateError([inner, "text"], "outer"), {
    first: inner,
    details: { ids: [1n] },
    retry() {},
  });
  inner.cause = outer;
  const error = await carry(outer);
  assertInstanceOf(error, AggregateError);
  const [first, second] = error.errors;
  assertInstanceOf(first, TypeError);
  assertEquals(Object.keys(error), ["first", "details"]);
  assertEquals(
    [
      error.stack,
      second,
      Reflect.get(error, "details"),
      Reflect.get(first, "status"),
    ],
    [outer.stack, "text", { ids: [1n] }, 404],
  );
  assert(first.cause === error && Reflect.get(error, "first") === first);
});

Deno.test("expose() carries a DOMException, and what is no error", async () => {
  const error = await carry(new DOMException("late", "TimeoutError"));
  assertInstanceOf(error, DOMException);
  assertEquals([error.name, error.message], ["TimeoutError", "late"]);
  for (const value of [undefined, "text", { value: 1 }]) {
    assertEquals(await carry(value), value);
  }
  assert(`${await carry(() => {})}`.includes('Cannot send what "fail" threw'));
});

Deno.test("expose() rejects a call that it could not read", async () => {
  const lose = (): Promise<never> => {
    pool.port2.dispatchEvent(new MessageEvent("messageerror"));
    return new Promise(() => {});
  };
  await using pool = connect({ lose });
  await assertRejects(() => pool.run("lose", []), DOMException, "unreadable");
});

Deno.test("expose() refuses the main thread, a bad api and a second call", async () => {
  assertThrows(() => expose({}), TypeError, "must be a worker");
  assertThrows(() => expose(() => {}), TypeError, "object of functions");
  await using pool = connect({ one: () => 1 });
  assertThrows(() => expose({}, pool.port2), TypeError, "already");
  assertEquals(await pool.run("one", []), 1);
});

Deno.test("withTransfer() refuses bad arguments", () => {
  assertThrows(() => withTransfer(null!, []), TypeError, "result");
  assertThrows(() => withTransfer({}, {} as never), TypeError, "transfer must");
});

Deno.test("expose() carries an error of another realm", async () => {
  const error = await carry(runInNewContext(
    `Object.assign(new RangeError("far", { cause: new TypeError("inner") }), { name: "Custom", code: "ENOENT" })`,
  ));
  assertInstanceOf(error, RangeError);
  assertInstanceOf(error.cause, TypeError);
  assertEquals([error.name, Reflect.get(error, "code")], ["Custom", "ENOENT"]);
});

Deno.test("expose() carries fields that are not enumerable, such as a SuppressedError's", async () => {
  const inner = Object.defineProperty(new URIError("a"), "code", { value: 7 });
  const thrown = new SuppressedError(inner, "b", "both");
  const error = await carry(thrown);
  assertInstanceOf(error, SuppressedError);
  assertInstanceOf(error.error, URIError);
  assertEquals(
    [error.message, error.suppressed, Reflect.get(error.error, "code")],
    ["both", "b", 7],
  );
  assertEquals([Object.keys(error), Object.keys(error.error)], [[], []]);

  using _ = patch(globalThis, "SuppressedError", undefined);
  const likeness = await carry(thrown) as SuppressedError;
  assertEquals(
    [`${likeness}`, likeness.suppressed],
    ["SuppressedError: both", "b"],
  );
});

Deno.test("expose() does not take a class for the built-in one of the same name", async () => {
  const Own = class TypeError extends RangeError {};
  assertInstanceOf(await carry(new Own("mine")), RangeError);
});
