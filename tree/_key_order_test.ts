import { assertThrows } from "@std/assert";
import { BinarySearchTree, BTreeMap, BTreeSet, Heap } from "./mod.ts";

const COLLECTIONS: (new (items: null, options: never) => unknown)[] = [
  BinarySearchTree,
  BTreeMap,
  BTreeSet,
  Heap,
];

for (const Collection of COLLECTIONS) {
  Deno.test(`${Collection.name} refuses an array as options`, () => {
    assertThrows(
      () => new Collection(null, [] as never),
      TypeError,
      "options must be an object, received an array",
    );
  });
}
