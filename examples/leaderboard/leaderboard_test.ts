import { assertEquals, assertThrows } from "@std/assert";
import { Leaderboard, type Standing } from "./leaderboard.ts";

const lines = (rows: Standing[]) =>
  rows.map(({ rank, player, points }) => `${rank} ${player} ${points}`);

function played(): Leaderboard {
  const board = new Leaderboard();
  const games = { red: 5, green: 9, blue: 5, grey: 1 };
  for (const [player, points] of Object.entries(games)) {
    board.score(player, points);
  }
  return board;
}

Deno.test("Leaderboard.top() gives equal points one rank", () => {
  assertEquals(lines(played().top(9)), [
    "1 green 9",
    "2 blue 5",
    "2 red 5",
    "4 grey 1",
  ]);
  assertEquals(new Leaderboard().top(3), []);
});

Deno.test("Leaderboard.around() follows a player who scores", () => {
  const board = played();
  assertEquals(lines(board.around("grey", 1)), ["2 red 5", "4 grey 1"]);
  board.score("grey", 10);
  assertEquals(lines(board.around("grey", 1)), ["1 grey 11", "2 green 9"]);
  assertEquals(board.around("nobody", 1), []);
});

Deno.test("Leaderboard.score() refuses NaN, and keeps the player", () => {
  const board = played();
  assertThrows(() => board.score("green", NaN), RangeError, "an integer");
  assertEquals(lines(board.top(1)), ["1 green 9"]);
});
