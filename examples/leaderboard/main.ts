// Ranks 100,000 players over 300,000 random games, then prints the top and one player's neighbours.
// Usage: deno run examples/leaderboard/main.ts
import { Leaderboard } from "./leaderboard.ts";

const below = (limit: number) => Math.floor(Math.random() * limit);

const board = new Leaderboard();
board.score("you", 2500);
for (let game = 0; game < 300_000; game++) {
  board.score(`player-${below(100_000)}`, below(1000));
}
console.table(board.top(5));
console.table(board.around("you", 2));
