// Numbers that stand in for strings in a search, so that it need not fetch and compare the strings.

/** A code has seven digits of seven bits. A code unit below this is one digit; any other is this digit and then its 16 bits. */
const ESCAPE = 127;

/**
 * An integer made from as many code units of `key`, from `skip` on, as fit. Of
 * two strings that start with the same `skip` units, the lesser never has the
 * greater code. Equal codes say nothing.
 */
export function codeOf(key: string, skip: number): number {
  let code = 0;
  let weight = 2 ** 42;
  for (let i = skip; weight >= 1 && i < key.length; i++, weight *= 2 ** -7) {
    const unit = key.charCodeAt(i);
    if (unit >= ESCAPE) {
      code += ESCAPE * weight;
      weight *= 2 ** -16;
    }
    code += unit * weight;
  }
  return Math.floor(code);
}

/** How many code units at the start of two strings are the same. */
export function sharedLength(a: string, b: string): number {
  const limit = Math.min(a.length, b.length);
  let length = 0;
  while (length < limit && a.charCodeAt(length) === b.charCodeAt(length)) {
    length++;
  }
  return length;
}
