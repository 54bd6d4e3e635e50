/** The lines that arrive on a connection, until it ends. */
export async function* readLines(
  connection: Deno.Conn,
): AsyncGenerator<string, void> {
  const decoder = new TextDecoder();
  const chunk = new Uint8Array(1024);
  let rest = "";
  for (let size; (size = await connection.read(chunk)) !== null;) {
    rest += decoder.decode(chunk.subarray(0, size), { stream: true });
    const lines = rest.split("\n");
    rest = lines.pop()!;
    yield* lines;
  }
}

/** Sends one line, in as many writes as that takes. */
export async function writeLine(
  connection: Deno.Conn,
  line: string,
): Promise<void> {
  let bytes = new TextEncoder().encode(`${line}\n`);
  while (bytes.length > 0) {
    bytes = bytes.subarray(await connection.write(bytes));
  }
}
