import { assert, assertEquals, assertRejects } from "@std/assert";
import { FactorClient } from "./client.ts";
import { FactorServer } from "./server.ts";

function connect({ address }: FactorServer): FactorClient {
  return new FactorClient({ address, connections: 3, limit: 10, interval: 20 });
}

Deno.test("FactorClient gets every answer, within its rate, from a server that drops requests", async () => {
  await using server = new FactorServer(10);
  await using client = connect(server);
  const numbers = Array.from({ length: 40 }, (_, index) => 360 + index);
  const began = performance.now();
  const answers = await Promise.all(numbers.map((n) => client.factorise(n)));
  assertEquals(answers[0], [2, 2, 2, 3, 3, 5]);
  assertEquals(answers.map((all) => all.reduce((a, b) => a * b)), numbers);
  assertEquals([server.requests, server.dropped], [44, 4]);
  assert(server.connections <= 3 + server.dropped, "connections are reused");
  assert(performance.now() - began >= 80, "44 requests span five windows");
});

Deno.test("FactorClient gives up on a server that drops every request", async () => {
  await using server = new FactorServer(1);
  await using client = connect(server);
  const error = await assertRejects(() => client.factorise(6), Error);
  assertEquals((error.cause as Error).message, "The server hung up");
  assertEquals([server.requests, server.connections], [5, 5]);
});
