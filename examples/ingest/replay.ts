// The client side: posts lines from many concurrent clients.

const CLIENTS = 128;
const BACKOFF = 5;

/** Posts each line until it is accepted or `signal` aborts, and gives each accepted line's latency in milliseconds. */
export async function replay(
  lines: Uint8Array[],
  { url, token, signal, onProgress }: {
    url: string;
    token: string;
    signal: AbortSignal;
    onProgress: (done: number) => void;
  },
): Promise<number[]> {
  const latencies: number[] = [];
  const headers = { authorization: `Bearer ${token}` };

  async function post(line: Uint8Array): Promise<void> {
    while (true) {
      const response = await fetch(url, {
        method: "POST",
        headers,
        body: line as BodyInit,
      });
      const why = await response.text();
      if (response.ok) return;
      if (response.status !== 429) {
        throw new Error(
          `The service answered ${response.status} ${why.trim()}`,
        );
      }
      await new Promise((resolve) => setTimeout(resolve, BACKOFF));
    }
  }

  const unsent = lines.values();
  await Promise.all(Array.from({ length: CLIENTS }, async () => {
    for (const line of unsent) {
      if (signal.aborted) return;
      const start = performance.now();
      try {
        await post(line);
      } catch (error) {
        if (signal.aborted) return;
        throw error;
      }
      onProgress(latencies.push(performance.now() - start));
    }
  }));
  return latencies;
}
