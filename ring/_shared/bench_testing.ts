// The two ends of the SharedRing benchmarks, for each contender. Both ends spin.
import { RingBuffer } from "ringbuf.js";
import { SharedRing } from "../shared_ring.ts";

type Type =
  | Float32ArrayConstructor
  | Int16ArrayConstructor
  | Float64ArrayConstructor;
type Samples = Float32Array | Int16Array | Float64Array;

interface Ends {
  write(source: Samples): number;
  read(target: Samples): number;
}

/** A multiple of every block size, so that blocks always go in whole. */
const CAPACITY = 8192;

export const RINGS = {
  ours: {
    create: (type: Type) => SharedRing.create<Samples>(type, CAPACITY).buffer,
    open(buffer: SharedArrayBuffer, type: Type): Ends {
      const ring = SharedRing.from<Samples>(buffer, type);
      return {
        write: (source) => ring.tryWrite(source),
        read: (target) => ring.tryRead(target),
      };
    },
  },
  ringbuf: {
    create: (type: Type) => RingBuffer.getStorageForCapacity(CAPACITY, type),
    open(buffer: SharedArrayBuffer, type: Type): Ends {
      const ring = new RingBuffer(buffer, type);
      return {
        write: (source) => ring.push(source),
        read: (target) => ring.pop(target),
      };
    },
  },
};

export type RingName = keyof typeof RINGS;

/** Uses rings of other element types on this thread. */
export function warm(name: RingName): void {
  for (const type of [Int16Array, Float64Array]) {
    const { write, read } = RINGS[name].open(RINGS[name].create(type), type);
    const blocks = [new type(1), new type(100)];
    for (let i = 0; i < 3000; i++) {
      write(blocks[i & 1]!);
      read(blocks[i & 1]!);
    }
  }
}

/** Writes `calls` blocks, each with its number at both ends. */
export function produce(
  name: RingName,
  buffer: SharedArrayBuffer,
  size: number,
  calls: number,
): void {
  const { write } = RINGS[name].open(buffer, Float32Array);
  const block = new Float32Array(size);
  for (let i = 0; i < calls; i++) {
    block[0] = block[size - 1] = i;
    while (write(block) === 0);
  }
}

/** Reads `calls` blocks, and counts those that came whole and in order. */
export function consume(
  name: RingName,
  buffer: SharedArrayBuffer,
  size: number,
  calls: number,
): number {
  const { read } = RINGS[name].open(buffer, Float32Array);
  const block = new Float32Array(size);
  let inOrder = 0;
  for (let i = 0; i < calls; i++) {
    while (read(block) === 0);
    if (block[0] === i && block[size - 1] === i) inOrder++;
  }
  return inOrder;
}
