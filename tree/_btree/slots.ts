// The two kinds of array in a node. Alike as their functions look, they must
// stay apart: once an engine sees both kinds at one place in the code, it turns
// the arrays of doubles that pass there into arrays of boxes, three times the size.

/** An array of `room` slots for values of any type. */
export function createSlots<T>(room: number): T[] {
  return new Array(room);
}

/** An array of `room` unboxed numbers, all `Infinity`. */
export function createDoubles(room: number): number[] {
  const doubles = new Array<number>(room);
  for (let i = 0; i < room; i++) doubles[i] = Infinity;
  return doubles;
}

/** Copies `count` values. The two runs may overlap. */
export function copySlots<T>(
  source: T[],
  from: number,
  target: T[],
  to: number,
  count: number,
): void {
  if (to > from) {
    for (let i = count - 1; i >= 0; i--) target[to + i] = source[from + i]!;
  } else {
    for (let i = 0; i < count; i++) target[to + i] = source[from + i]!;
  }
}

/** As {@linkcode copySlots}, for arrays from {@linkcode createDoubles}. */
export function copyDoubles(
  source: number[],
  from: number,
  target: number[],
  to: number,
  count: number,
): void {
  if (to > from) {
    for (let n = count - 1; n >= 0; n--) target[to + n] = source[from + n]!;
  } else {
    for (let n = 0; n < count; n++) target[to + n] = source[from + n]!;
  }
}

// A change of one entry shifts one array by one slot, for which these plainer loops are faster.

/** Frees the slot at `index` among `size` values. */
export function openSlot(slots: unknown[], index: number, size: number): void {
  for (; size > index; size--) slots[size] = slots[size - 1];
}

export function openDouble(
  doubles: number[],
  index: number,
  size: number,
): void {
  for (; size > index; size--) doubles[size] = doubles[size - 1]!;
}

/** Removes the value at `index` among `size`, and empties the last slot. */
export function closeSlot(slots: unknown[], index: number, size: number): void {
  let carried: unknown;
  while (size-- > index) {
    const value = slots[size];
    slots[size] = carried;
    carried = value;
  }
}

export function closeDouble(
  doubles: number[],
  index: number,
  size: number,
): void {
  let carried = Infinity;
  while (size-- > index) {
    const double = doubles[size]!;
    doubles[size] = carried;
    carried = double;
  }
}
