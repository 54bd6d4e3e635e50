import { type ChildProcess, spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import { sleep } from "./until.ts";

/** A process that can be killed, frozen and resumed. It is killed when disposed, or when this process exits. */
export class Child {
  /** What it has printed so far. */
  readonly lines: string[] = [];
  /** Resolves with its exit code, or `null` if it was killed or could not start. */
  readonly exited: Promise<number | null>;
  readonly #process: ChildProcess;
  readonly #kill = () => this.#signal("SIGKILL");
  #running = true;

  constructor(program: string, args: string[]) {
    const child = this.#process = spawn(program, args, {
      stdio: ["ignore", "pipe", "inherit"],
    });
    createInterface(child.stdout).on("line", (line) => this.lines.push(line));
    process.on("exit", this.#kill);
    this.exited = new Promise<number | null>((resolve) => {
      child.on("close", resolve).on("error", (error) => {
        this.lines.push(error.message);
        resolve(null);
      });
    }).finally(() => {
      this.#running = false;
      process.off("exit", this.#kill);
    });
  }

  /** Runs a script of the project on this Deno. */
  static script(url: string, ...args: (string | number)[]): Child {
    return new Child(process.execPath, ["run", "-A", url, ...args.map(String)]);
  }

  /** Resolves with the first line that holds `text`, and rejects if the process ends without one. */
  async said(text: string): Promise<string> {
    for (let seen = 0;;) {
      for (; seen < this.lines.length; seen++) {
        if (this.lines[seen]!.includes(text)) return this.lines[seen]!;
      }
      if (!this.#running) {
        throw new Error(`It ended before "${text}":\n${this.lines.join("\n")}`);
      }
      await sleep(2);
    }
  }

  /** Freezes it. Its connections stay open. */
  pause(): void {
    this.#signal("SIGSTOP");
  }

  resume(): void {
    this.#signal("SIGCONT");
  }

  /** Asks it to end, and waits until it has. */
  async stop(): Promise<void> {
    this.#signal("SIGTERM");
    await this.exited;
  }

  /** Ends it as a crash would. */
  async kill(): Promise<void> {
    this.#kill();
    await this.exited;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.kill();
  }

  /** Not by `ChildProcess.kill`, which on Deno sends only its first signal. */
  #signal(name: string): void {
    const { pid, exitCode, signalCode } = this.#process;
    if (pid === undefined || exitCode !== null || signalCode !== null) return;
    try {
      process.kill(pid, name);
    } catch {
      // It has just ended.
    }
  }
}
