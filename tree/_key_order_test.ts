import { assertThrows } from "@std/assert";
import { BinarySearchTree, BTreeMap, BTreeSet, Heap } from "./mod.ts";

for (const Collection of [BinarySearchTree, BTreeMap, BTreeSet, Heap]) {
  Deno.test(`${Collection.name} refuses an array as options`, () => {
    assertThrows(
      () => new Collection(null, [] as never),
      TypeError,
      "options must be an object, received an array",
    );
  });
}
