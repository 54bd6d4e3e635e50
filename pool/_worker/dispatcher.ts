// Brings a pool's calls and workers together.
//
// A call waits in the line until a worker is idle, and is then sent to it by
// message. But when tasks prove quick and the line is long, a round trip costs
// far more than a task. Then the line's calls go on the board, as far as they
// can, and the idle worker is told to claim from there.

import { show } from "../../_internal/check.ts";
import { park, type Sleeper, wake } from "../../_internal/context.ts";
import { type Waiter, WaitList } from "../../_internal/wait_list.ts";
import type { WaitOptions } from "../../_internal/wait_options.ts";
import { Board } from "./board.ts";
import { Crew, type CrewOptions } from "./crew.ts";
import { SENT } from "./desk.ts";
import type { Thread, ThreadEvents } from "./thread.ts";
import { workerError } from "./worker_error.ts";

/** It is parked so that a worker can be spawned for it in its caller's async context. */
interface Task extends Sleeper {
  name: string;
  args: readonly unknown[];
  transfer: readonly object[] | undefined;
  /** Set while it is on the board, and not known to be claimed. */
  position: number | undefined;
  /** Set while it runs. */
  thread: Thread<Call> | undefined;
}

type Call = Waiter<unknown, Task>;

export class Dispatcher {
  /** Read only. */
  closed = false;
  readonly #crew: Crew<Call>;
  readonly #line = new WaitList<unknown, Task>(() => this.#serve());
  /** The calls that are on the board or running. All came before those in the line. */
  readonly #sent = new WaitList<unknown, Task>((call, reason) => {
    call.reject(reason);
    this.#stop(call.data);
    this.#serve();
  });
  readonly #closers = new WaitList<void>();
  /** Made on first need. */
  #board: Board<Call> | undefined;
  #serving = false;

  constructor(options: CrewOptions) {
    this.#crew = new Crew(options, this.#events());
  }

  get queued(): number {
    this.#board?.update();
    return this.#line.size + (this.#board?.size ?? 0);
  }

  get running(): number {
    this.#board?.update();
    const threads = [...this.#crew.threads.values()];
    return threads.filter(({ calls }) => calls.length > 0).length;
  }

  /** `wait` must have passed `checkWait` with no user code run since. */
  run(
    name: string,
    args: readonly unknown[],
    transfer: readonly object[] | undefined,
    wait: WaitOptions | undefined,
  ): Promise<unknown> {
    const task: Task = {
      name,
      args,
      transfer,
      position: undefined,
      thread: undefined,
      resume: undefined,
    };
    const { promise } = this.#line.add(task, wait);
    park(task, this.#serveFor);
    this.#serve(true);
    return promise;
  }

  close(wait: WaitOptions | undefined): Promise<void> {
    this.closed = true;
    const { promise } = this.#closers.add(undefined, wait);
    this.#serve();
    return promise;
  }

  /** Rejects every call and ends every worker. Closing must follow. */
  rejectAll(error: unknown): void {
    this.#recall();
    this.#line.rejectAll(error);
    this.#sent.rejectAll(error);
    this.#crew.disband();
  }

  #events(): ThreadEvents<Call> {
    return {
      ready: (thread) => {
        this.#crew.failure = undefined;
        this.#crew.free(thread);
        this.#serve();
      },
      replied: (thread, threw, outcome) => {
        this.#collect(thread, thread.desk?.state);
        if (thread.calls.length === 0) return;
        settleOldest(thread, threw, outcome);
        this.#crew.free(thread);
        this.#serve();
      },
      rang: (thread) => {
        thread.desk!.hearRing();
        this.#collect(thread, thread.desk!.state);
        this.#serve();
      },
      rested: (thread) => {
        this.#collect(thread, thread.desk!.state);
        this.#crew.free(thread);
        this.#serve();
      },
      lost: (thread, how, cause) => {
        const call = this.#giveUp(thread);
        call?.reject(workerError(`finish ${show(call.data.name)}`, how, cause));
        if (!thread.ready) {
          this.#crew.failure = workerError("start worker", how, cause);
        }
        this.#serve();
      },
    };
  }

  /** Runs in the context of a call that was in the line when it was woken. */
  readonly #serveFor = (task: Task): void => {
    park(task, this.#serveFor);
    this.#serve(this.#line.first?.data === task);
  };

  /** Acts on any change. `asCaller` says that this is the async context of a call in the line. */
  #serve(asCaller = false): void {
    // `spawn`, or a getter among the arguments, may call back into the pool.
    if (this.#serving) return;
    this.#serving = true;
    const crew = this.#crew;
    for (let call; (call = this.#line.first) || this.#board?.size;) {
      const thread = crew.takeIdle();
      if (thread !== undefined) this.#feed(thread);
      else if (call === undefined) break;
      else if (crew.isShortFor(this.#line.size + this.#sent.size)) {
        if (asCaller) crew.add();
        else {
          wake(call.data);
          break;
        }
      } else if (crew.threads.size === 0) call.reject(crew.failure);
      else break;
    }
    this.#serving = false;

    const busy = this.#line.size + this.#sent.size > 0;
    // Ending a worker before its last word would lose the messages that its tasks have posted.
    const listening = this.closed && !busy &&
      [...crew.threads.values()].some(({ claiming }) => claiming);
    crew.keepAlive(busy || listening);
    if (busy) return;
    crew.failure = undefined;
    if (!this.closed) return;
    // The board may still have calls whose signal is aborted, and which are about to hear of it.
    this.#recall();
    if (!listening) crew.disband().then(() => this.#closers.resolveAll());
  }

  /** Gives an idle worker the calls that have waited longest, or frees it again if they have gone. */
  #feed(thread: Thread<Call>): void {
    if (thread.desk === undefined) this.#recall();
    else this.#tidyBoard();
    if (thread.desk?.quick && this.#line.size > this.#crew.threads.size) {
      this.#fillBoard();
    }
    const call = this.#line.first;
    if (this.#board?.size) this.#sendToBoard(thread);
    else if (call === undefined) this.#crew.free(thread);
    else this.#send(call, thread);
  }

  #sendToBoard(thread: Thread<Call>): void {
    try {
      thread.sendTo(this.#board!);
    } catch {
      // No call is at fault, so the worker is.
      this.#giveUp(thread);
    }
  }

  #send(call: Call, thread: Thread<Call>): void {
    const task = call.data;
    this.#sent.adopt(call);
    assign(call, thread);
    try {
      thread.send(task.name, task.args, task.transfer);
    } catch (error) {
      call.reject(error);
      task.thread = undefined;
      thread.calls.length = 0;
      this.#crew.free(thread);
    }
  }

  /** Takes back the calls whose signal is aborted, though the pool's listener has not heard. */
  #tidyBoard(): void {
    this.#board?.update();
    this.#board?.forEach((call) => call.wanted || this.#withdraw(call.data));
  }

  #fillBoard(): void {
    const board = this.#board ??= new Board((call, id) => {
      call.data.position = undefined;
      assign(call, this.#crew.threads.get(id)!);
    });
    for (let call; (call = this.#line.first);) {
      const task = call.data;
      if (task.transfer?.length || !board.draft(task.name, task.args)) return;
      // A proxy among the arguments may have cancelled a call.
      if (call !== this.#line.first) continue;
      this.#sent.adopt(call);
      task.position = board.pin(call);
    }
  }

  #withdraw(task: Task): void {
    if (task.position === undefined) return;
    this.#board!.withdraw(task.position);
    task.position = undefined;
  }

  /** Moves the calls that wait on the board back to the front of the line, behind any `unstarted` call. */
  #recall(unstarted?: Call): void {
    const calls = this.#board?.recall() ?? [];
    if (unstarted !== undefined) calls.unshift(unstarted);
    if (calls.length === 0) return;
    for (const { data } of calls) data.position = data.thread = undefined;
    for (let call = this.#line.first; call; call = call.next) calls.push(call);
    for (const call of calls) this.#line.adopt(call);
  }

  /** Resolves the calls whose results were on a worker's desk when that was in `state`. */
  #collect(thread: Thread<Call>, state: number | undefined): void {
    const { desk, claiming } = thread;
    if (!claiming) return;
    // After the state was read, so that each result's claim is known.
    this.#board!.update();
    while (desk!.hasResult(state!)) {
      settleOldest(thread, false, desk!.readResult());
    }
  }

  /** Keeps a cancelled call from starting, or else ends its worker, but only while that is still in this call. */
  #stop(task: Task): void {
    this.#withdraw(task);
    for (let thread; (thread = task.thread);) {
      const state = thread.desk?.state;
      this.#collect(thread, state);
      if (task.thread && thread.desk?.giveUp(state!) !== false) {
        return void this.#giveUp(thread);
      }
    }
  }

  /** Retires a worker, keeping what it has finished and what it has not started. Gives the call that it was in. */
  #giveUp(thread: Thread<Call>): Call | undefined {
    const state = thread.desk?.giveUpNow();
    // A worker that fails before its first call does cost one, or a script that always fails so would be tried for ever.
    const [first] = thread.calls;
    const unstarted = state === SENT && thread.proven &&
      first?.ended === false && !first.data.transfer?.length;
    // The worker may run on for a while, and so must find nothing more to claim.
    this.#recall(unstarted ? thread.calls.pop() : undefined);
    this.#collect(thread, state);
    this.#crew.retire(thread);
    // Its replacement gets a try, even if an earlier start failed.
    this.#crew.failure = undefined;
    const call = thread.calls.pop();
    if (call !== undefined) call.data.thread = undefined;
    return call;
  }
}

function assign(call: Call, thread: Thread<Call>): void {
  call.data.thread = thread;
  thread.calls.push(call);
}

function settleOldest(
  thread: Thread<Call>,
  threw: boolean,
  outcome: unknown,
): void {
  const call = thread.calls.shift()!;
  call.data.thread = undefined;
  thread.proven = true;
  if (!call.wanted) return;
  if (threw) call.reject(outcome);
  else call.resolve(outcome);
}
