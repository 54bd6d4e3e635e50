import { assertEquals, assertMatch } from "@std/assert";

async function run(limit: string) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-read", import.meta.resolve("./main.ts"), limit],
  }).output();
  const decoder = new TextDecoder();
  return { code, out: decoder.decode(stdout), err: decoder.decode(stderr) };
}

Deno.test("the workers example counts the same primes both ways", async () => {
  const { code, out, err } = await run("100000");
  assertEquals(code, 0, err);
  assertMatch(
    out,
    /^One thread: 9592 primes .*\nPool of \d+: 9592 primes .*\nSpeed-up: \d+\.\d\d×\n$/,
  );
});

Deno.test("the workers example refuses a bad limit in one line", async () => {
  const { code, err } = await run("many");
  assertEquals(code, 2);
  assertMatch(err, /^LIMIT must be a positive integer, received many$/m);
});
