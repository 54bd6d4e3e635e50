/** A node that a {@linkcode Chain} can hold. */
export interface Link<N> {
  prev: N | undefined;
  next: N | undefined;
}

/** The ends of a doubly linked list whose nodes carry their own links. Its owner checks and counts them. */
export class Chain<N extends Link<N>> {
  first: N | undefined = undefined;
  last: N | undefined = undefined;

  /** Puts `node` between two neighbours, where `undefined` is an end. */
  link(node: N, prev: N | undefined, next: N | undefined): void {
    this.#join(prev, node);
    this.#join(node, next);
  }

  /** Closes the chain around `node`, and leaves its own links as they were. */
  unlink(node: N): void {
    this.#join(node.prev, node.next);
  }

  moveToFront(node: N): void {
    this.unlink(node);
    this.link(node, undefined, this.first);
  }

  moveToBack(node: N): void {
    this.unlink(node);
    this.link(node, this.last, undefined);
  }

  #join(prev: N | undefined, next: N | undefined): void {
    if (prev === undefined) this.first = next;
    else prev.next = next;
    if (next === undefined) this.last = prev;
    else next.prev = prev;
  }
}
