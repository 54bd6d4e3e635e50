import { BTreeSet } from "@millrace/std/tree";

/** A player's score. */
interface Score {
  player: string;
  points: number;
}

/** A row of the table. Equal points share a rank, as in 1, 2, 2, 4. */
export interface Standing extends Score {
  rank: number;
}

/** A live ranking, in which scoring and asking for a rank are O(log n) however many play. */
export class Leaderboard {
  readonly #scores = new Map<string, Score>();
  readonly #table = new BTreeSet<Score>(null, {
    compare: (a, b) =>
      b.points - a.points || +(a.player > b.player) - +(a.player < b.player),
  });

  /** Adds to a player's points. */
  score(player: string, points: number): void {
    if (!Number.isSafeInteger(points)) {
      throw new RangeError(
        `Cannot score: points must be an integer, received ${points}`,
      );
    }
    const old = this.#scores.get(player);
    // A value must not change its order while it is in the set, so it is replaced.
    if (old) this.#table.delete(old);
    const score = { player, points: (old?.points ?? 0) + points };
    this.#table.add(score);
    this.#scores.set(player, score);
  }

  /** The best `count` rows. */
  top(count: number): Standing[] {
    return this.#rows(0, count);
  }

  /** A player's row with up to `reach` rows on each side, or none for an unknown player. */
  around(player: string, reach: number): Standing[] {
    const score = this.#scores.get(player);
    if (!score) return [];
    const index = this.#table.rank(score);
    return this.#rows(Math.max(index - reach, 0), index + reach + 1);
  }

  #rows(start: number, end: number): Standing[] {
    const rows: Standing[] = [];
    for (const score of this.#table.range({ gte: this.#table.at(start) })) {
      if (start + rows.length >= end) break;
      // No name sorts before "", so this counts the players with more points.
      const ahead = this.#table.rank({ player: "", points: score.points });
      rows.push({ rank: ahead + 1, ...score });
    }
    return rows;
  }
}
