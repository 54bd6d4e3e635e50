import type { Lock } from "../../../_internal/lock.ts";
import type { WaitOptions } from "../../../_internal/wait_options.ts";
import { KeyedMutex } from "../../../atomic/keyed_mutex.ts";
import { Mutex } from "../../../atomic/mutex.ts";
import { RwLock } from "../../../atomic/rw_lock.ts";
import { Semaphore } from "../../../atomic/semaphore.ts";
import { type Call, Line } from "../call.ts";
import type { Failure, Schedule, Subject } from "../schedule.ts";

/** A lock, seen as a number of permits. */
interface Permits {
  total: number;
  /** How many the next call asks for. */
  want(): number;
  acquire(permits: number, wait?: WaitOptions): Promise<Lock>;
  tryAcquire(permits: number): Lock | undefined;
  run<R>(permits: number, fn: () => R, wait?: WaitOptions): Promise<unknown>;
  free(): number;
  waiting?(): number;
  resize?(total: number): void;
}

function permitsSubject(s: Schedule, lock: Permits): Subject {
  const line = new Line<{ call: Call; permits: number }>(s);
  const releases: (() => void)[] = [];
  const released: Lock[] = [];
  let held = 0;
  let waiting = 0;
  /** The extremes of the total since the last check. */
  let most = lock.total;
  let least = lock.total;

  function take(permits: number, id?: number): void {
    line.served(id);
    s.expect((held += permits) <= most, "gave out too many permits");
  }

  function hold(granted: Lock, permits: number, id?: number): void {
    take(permits, id);
    releases.push(() => {
      s.note("release", permits);
      held -= permits;
      granted.release();
      released.push(granted);
    });
  }

  function acquire(): void {
    const permits = lock.want();
    const call = s.call(`acquire ${permits}`);
    line.join({ call, permits });
    call.follow(
      lock.acquire(permits, call.wait),
      (granted) => hold(granted, permits, call.id),
      (error) => outgrew(permits, error),
    );
  }

  function tryAcquire(): void {
    const permits = lock.want();
    const granted = lock.tryAcquire(permits);
    s.note("try", permits, !!granted);
    if (granted) return hold(granted, permits);
    const could = s.quiet && waiting === 0 && held + permits <= lock.total;
    s.expect(!could, "refused free permits");
  }

  function run(): void {
    const permits = lock.want();
    const call = s.call(`run ${permits}`);
    let failure: Failure | undefined;
    line.join({ call, permits });
    const fn = () => {
      s.expect(call.pending, "ran after it was rejected", call);
      call.expectContext();
      call.committed = true;
      take(permits, call.id);
      return s.callback(call, call.id, (error) => {
        failure = error;
        held -= permits;
      });
    };
    call.follow(
      lock.run(permits, fn, call.wait),
      (value) => s.expect(value === call.id, "got a wrong result", call),
      (error) => error === failure || outgrew(permits, error),
    );
  }

  function outgrew(permits: number, error: unknown): boolean {
    return permits > least && error instanceof RangeError;
  }

  function resize(): void {
    s.note("resize", lock.total = s.int(1, 5));
    most = Math.max(most, lock.total);
    least = Math.min(least, lock.total);
    lock.resize!(lock.total);
  }

  const release = () => s.draw(releases)?.();
  const releaseAgain = () => s.draw(released)?.release();

  return {
    actions: [
      acquire,
      acquire,
      tryAcquire,
      run,
      release,
      release,
      releaseAgain,
      ...lock.resize && s.chance(0.5) ? [resize] : [],
    ],
    check() {
      most = least = lock.total;
      const waiters = line.waiting(lock.waiting?.());
      waiting = waiters.length;
      s.expect(
        lock.free() === Math.max(lock.total - held, 0),
        "lost or gained permits",
      );
      const [first] = waiters;
      const stuck = first && first.permits <= lock.total - held;
      s.expect(!stuck, "waits though it could be served", first?.call);
    },
    letGo: () => releases.splice(0).forEach((release) => release()),
    audit: () => s.expect(lock.free() === lock.total, "lost permits"),
  };
}

export function mutex(s: Schedule): Subject {
  const mutex = new Mutex();
  return permitsSubject(s, {
    total: 1,
    want: () => 1,
    acquire: (_, wait) => mutex.lock(wait),
    tryAcquire: () => mutex.tryLock(),
    run: (_, fn, wait) => mutex.run(fn, wait),
    free: () => mutex.locked ? 0 : 1,
    waiting: () => mutex.waiting,
  });
}

/** Each key is a mutex of its own. */
export function keyedMutex(s: Schedule): Subject {
  const mutex = new KeyedMutex<number>();
  const isHeld = (key: number) => {
    const lock = mutex.tryLock(key);
    lock?.release();
    return lock === undefined;
  };
  const keys = [0, NaN];
  const subjects = keys.map((key) =>
    permitsSubject(s, {
      total: 1,
      want: () => 1,
      acquire: (_, wait) => mutex.lock(key, wait),
      tryAcquire: () => mutex.tryLock(key),
      run: (_, fn, wait) => mutex.run(key, fn, wait),
      free: () => isHeld(key) ? 0 : 1,
    })
  );
  return {
    actions: subjects.flatMap(({ actions }) => actions),
    check() {
      const { size } = mutex;
      s.expect(size === keys.filter(isHeld).length, "kept an idle key");
      for (const subject of subjects) subject.check();
    },
    letGo: () => subjects.forEach((subject) => subject.letGo!()),
    audit: () => s.expect(mutex.size === 0, "kept an idle key"),
  };
}

export function rwLock(s: Schedule): Subject {
  const lock = new RwLock();
  // More than a schedule has readers. A writer takes all.
  const total = 1000;
  return permitsSubject(s, {
    total,
    want: () => s.chance(0.35) ? total : 1,
    acquire: (n, wait) => n > 1 ? lock.write(wait) : lock.read(wait),
    tryAcquire: (n) => n > 1 ? lock.tryWrite() : lock.tryRead(),
    run: (n, fn, wait) =>
      n > 1 ? lock.runWrite(fn, wait) : lock.runRead(fn, wait),
    free: () => lock.writing ? 0 : total - lock.readers,
    waiting: () => lock.waiting,
  });
}

export function semaphore(s: Schedule): Subject {
  const total = s.int(1, 5);
  const semaphore = new Semaphore(total);
  s.note({ total });
  return permitsSubject(s, {
    total,
    want: () => s.chance(0.5) ? 1 : s.int(1, semaphore.permits),
    acquire: (permits, wait) => semaphore.acquire({ permits, ...wait }),
    tryAcquire: (permits) => semaphore.tryAcquire({ permits }),
    run: (permits, fn, wait) => semaphore.run(fn, { permits, ...wait }),
    free: () => semaphore.available,
    waiting: () => semaphore.waiting,
    resize: (total) => semaphore.resize(total),
  });
}
