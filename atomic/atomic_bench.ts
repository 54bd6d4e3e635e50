import { compare, OTHER_ITEMS, type Run } from "../_testing/bench.ts";
import { range } from "../_testing/seeded.ts";
import { Atomic } from "./atomic.ts";

const COUNT = 10_000_000;
/** Several cells, so that the engine cannot keep one in a register and drop the stores. */
const CELLS = 16;

function increments<Cell>(
  create: (value: unknown) => Cell,
  load: (cell: Cell) => unknown,
  store: (cell: Cell, value: unknown) => void,
): Run {
  for (const item of OTHER_ITEMS) {
    const cell = create(item);
    for (let i = 0; i < 3000; i++) store(cell, load(cell));
  }
  return () => {
    const cells = range(CELLS).map(() => create(0));
    for (let i = 0; i < COUNT; i++) {
      const cell = cells[i % CELLS]!;
      store(cell, load(cell) as number + 1);
    }
    return cells.reduce((sum, cell) => sum + (load(cell) as number), 0);
  };
}

compare({
  name: "Atomic: a load and a store",
  operations: COUNT,
  expected: COUNT,
  runtimes: ["deno", "node"],
  ours: () => {
    // Without this the engine would see that no cell is ever observed, and drop the test for it.
    const observed = new Atomic(0);
    observed.subscribe(() => {});
    for (let i = 0; i < 3000; i++) observed.store(i);
    return increments(
      (value) => new Atomic(value),
      (cell) => cell.load(),
      (cell, value) => cell.store(value),
    );
  },
  peers: {
    "plain field": () =>
      increments(
        (value) => ({ value }),
        (cell) => cell.value,
        (cell, value) => void (cell.value = value),
      ),
  },
});
