import { assert, assertEquals } from "@std/assert";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import {
  FakeClock,
  listenerCount,
  type Outcome,
  settle,
  watch,
} from "../../_testing/testing.ts";
import { callers, type Case, ids, type Rig, type Served } from "./case.ts";

/** Real milliseconds after which a threaded call that should have settled counts as stranded. */
const PATIENCE = 5000;

/** One run of a rig on a fake clock, which follows every call made. */
export class Scene {
  readonly method: Case;
  readonly rig: Rig;
  readonly clock: FakeClock;
  /** The calls that resolved, in the order that they did. */
  readonly served: Served[] = [];
  /** By caller id. */
  readonly #calls: Outcome<unknown>[] = [];
  readonly #controller = new AbortController();
  readonly #signals = new Set<AbortSignal>();

  private constructor(method: Case, rig: Rig, clock: FakeClock) {
    this.method = method;
    this.rig = rig;
    this.clock = clock;
  }

  /** Plays `script` on a new rig, then checks what must hold at the end of any scene. */
  static async play(
    method: Case,
    script: (scene: Scene) => Promise<void>,
  ): Promise<void> {
    using clock = new FakeClock();
    const rig = await method.setUp(clock);
    rig.close ??= rig.closable?.close.bind(rig.closable);
    const scene = new Scene(method, rig, clock);
    try {
      await script(scene);
      await scene.#finish();
    } finally {
      await rig.tearDown?.();
    }
  }

  /** Makes a call. Without options of its own, it is aborted when the scene ends. */
  call(
    wait: WaitOptions = { signal: this.#controller.signal },
  ): Outcome<unknown> {
    if (wait?.signal instanceof AbortSignal) this.#signals.add(wait.signal);
    const id = this.#calls.length;
    const outcome = watch(
      callers.run(id, () => this.rig.call(id, wait)).then((value) => {
        this.served.push({ id, value });
        return value;
      }),
    );
    this.#calls.push(outcome);
    return outcome;
  }

  /** Calls the `try…` twin, and says whether it succeeded. */
  tryCall(): boolean {
    const id = this.#calls.length;
    const result = this.rig.tryCall!(id);
    this.#calls.push({ state: result ? "fulfilled" : "rejected" });
    if (result) this.served.push({ id, value: result.value });
    return result !== undefined;
  }

  /** Asserts that `calls` settle. On one thread that may take no more than the promise reactions that are due. */
  async settled(...calls: Outcome<unknown>[]): Promise<void> {
    const deadline = Date.now() + (this.method.threaded ? PATIENCE : 0);
    const pending = () => calls.some((call) => call.state === "pending");
    do await settle(); while (pending() && Date.now() < deadline);
    assert(!pending(), "a call is stranded");
  }

  /** Asserts that `calls` resolve. */
  async resolves(...calls: Outcome<unknown>[]): Promise<void> {
    await this.settled(...calls);
    for (const call of calls) {
      assertEquals([call.state, call.reason], ["fulfilled", undefined]);
    }
  }

  /** Asserts that `call` rejects, and gives the reason that it was stopped for. */
  async rejects(call: Outcome<unknown>): Promise<unknown> {
    await this.settled(call);
    assertEquals(call.state, "rejected");
    return this.method.unwrap ? this.method.unwrap(call.reason) : call.reason;
  }

  /** Asserts that `calls` are still waiting, and that the structure counts no others. */
  async waits(...calls: Outcome<unknown>[]): Promise<void> {
    await settle();
    for (const call of calls) assertEquals(call, { state: "pending" });
    if (this.rig.waiting) assertEquals(this.rig.waiting(), calls.length);
  }

  /** Asserts that nothing was used up or left over: the next call waits, and one `allow()` serves it. */
  async isUntouched(): Promise<void> {
    const call = this.call();
    await this.waits(call);
    this.rig.allow();
    await this.resolves(call);
  }

  /** Whether the call of caller `id` started its task. */
  started(id: number): boolean {
    return this.rig.tasks?.started.has(id) ?? false;
  }

  async #finish(): Promise<void> {
    this.#controller.abort("the scene is over");
    await this.settled(...this.#calls);
    await this.waits();
    for (const signal of this.#signals) {
      assertEquals(listenerCount(signal), 0, "abort listeners left");
    }
    assertEquals(this.clock.pending, 0, "timers left");
    this.#auditTasks();
    await this.rig.audit?.(this.served);
  }

  /** A call resolves only if its task ran, and rejects only if that never started or was told. */
  #auditTasks(): void {
    if (!this.rig.tasks) return;
    const untold = [...this.rig.tasks.started]
      .filter(([, context]) => !context?.signal.aborted);
    assertEquals(untold.map(([id]) => id), ids(this.served));
  }
}
