/**
 * Random ids that say what they name, with a type for each kind of entity.
 *
 * An id is its prefix followed at once by random lower-case hex digits, as in
 * `USER3f9a0c71be42`: 4 and 12 characters by default. This format will not change.
 *
 * Ids are not checked against each other. The odds that any two of one type are the same:
 *
 * | Ids         | 12 digits (default) | 16 digits     | 24 digits  |
 * | ----------- | ------------------- | ------------- | ---------- |
 * | 10,000      | 1 in 5.6 million    | 1 in 4×10^11  | 1 in 10^21 |
 * | 1 million   | 1 in 560            | 1 in 4×10^7   | 1 in 10^17 |
 * | 20 million  | 1 in 2              | 1 in 92,000   | 1 in 10^14 |
 *
 * For `n` ids they are about n² / (2 × 16^digits). Take 32 digits for an id that must not be guessed.
 *
 * @example
 * ```ts
 * import { type EntityId, entityType, entityTypeOf } from "@millrace/std/extras/id";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const User = entityType("USER");
 * const Cart = entityType("CART");
 *
 * const id: EntityId<"USER"> = User.newId();
 * assert(User.is(id) && !Cart.is(id));
 * assertEquals(entityTypeOf(id), "USER");
 * assertEquals<string>(Cart.convert("USER3f9a0c71be42"), "CART3f9a0c71be42");
 * ```
 *
 * @module
 */
export * from "./id.ts";
