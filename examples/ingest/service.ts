// An ingest service. `POST /lines` with a bearer token and one line as the body:
// 204 once the line is written, 429 while the service is full.
import { Batcher } from "@millrace/std/batch";
import { middleware } from "@millrace/std/http";
import { BlockingQueue } from "@millrace/std/queue";

export interface ServiceOptions {
  /** Appends bytes to the log. */
  append: (bytes: Uint8Array) => Promise<void>;
  /** Tenants by bearer token. */
  tenants: Map<string, string>;
  /** How many lines may wait for the batcher. */
  capacity?: number;
  maxLineBytes?: number;
  port?: number;
}

export interface Service {
  url: string;
  /** How many batches have been written. */
  batches(): number;
  /** Stops accepting, writes and answers all that was accepted, and stops the server. */
  drain(): Promise<void>;
}

interface Job {
  line: Uint8Array;
  tenant: string;
  traceId: string;
  answer: (status: number) => void;
}

const NEWLINE = 10;
const BATCH_SIZE = 256;
/** Deno Deploy kills an instance 5 seconds after SIGINT. */
const DRAIN_TIME = 4000;

export function startService(options: ServiceOptions): Service {
  const { append, tenants, capacity = 1024, maxLineBytes = 2 ** 20, port = 0 } =
    options;
  const queue = new BlockingQueue<Job>({ capacity });
  const batcher = new Batcher<Job>(async (jobs) => {
    await append(
      await new Blob(jobs.flatMap(({ line }) => [line as BlobPart, "\n"]))
        .bytes(),
    );
    for (const job of jobs) job.answer(204);
  }, {
    maxSize: BATCH_SIZE,
    maxWait: 1,
    // A slow disk backs up into the queue, and from there into 429s.
    capacity: 2 * BATCH_SIZE,
    onError(error, jobs) {
      for (const { tenant, traceId, answer } of jobs) {
        console.error(
          `${traceId}: a line of ${tenant} was not written: ${error}`,
        );
        answer(500);
      }
    },
  });
  const written = (async () => {
    for await (const job of queue) await batcher.put(job);
    await batcher.close();
  })();

  const handler = middleware()
    .use(() => ({ traceId: crypto.randomUUID() }))
    .wrap(async (request, next) => {
      const response = await next();
      response.headers.set("x-trace-id", request.context.traceId);
      return response;
    })
    .use((request) => {
      const token = request.headers.get("authorization")?.match(/^Bearer (.+)$/)
        ?.[1];
      const tenant = token && tenants.get(token);
      return tenant
        ? { tenant }
        : refuse(401, "Unknown token", { "www-authenticate": "Bearer" });
    })
    .handle(async (request) => {
      if (new URL(request.url).pathname !== "/lines") {
        return refuse(404, "Post to /lines");
      }
      if (request.method !== "POST") {
        return refuse(405, "Post to /lines", { allow: "POST" });
      }
      // The server holds a body to its declared length, so this bounds the read.
      const length = request.headers.get("content-length");
      if (length === null) return refuse(411, "Send a Content-Length");
      if (Number(length) > maxLineBytes) {
        return refuse(413, `A line may have ${maxLineBytes} bytes`);
      }
      const line = await request.bytes();
      if (line.includes(NEWLINE)) {
        return refuse(400, "Send one line, without its newline");
      }

      // `request.signal` plays no part: an accepted line is written even if its client has gone.
      const { promise: status, resolve: answer } = Promise.withResolvers<
        number
      >();
      if (queue.tryPut({ ...request.context, line, answer })) {
        return new Response(null, { status: await status });
      }
      return refuse(
        queue.closed ? 503 : 429,
        queue.closed ? "Shutting down" : "Full",
        { "retry-after": "1" },
      );
    });

  const server = Deno.serve(
    { hostname: "127.0.0.1", port, onListen() {} },
    handler,
  );

  return {
    url: `http://127.0.0.1:${server.addr.port}/lines`,
    batches: () => batcher.stats.batches,
    async drain() {
      queue.close();
      const { promise: late, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, DRAIN_TIME);
      // A client that never finishes its request must not hold up the exit.
      await Promise.race([Promise.all([written, server.shutdown()]), late]);
      clearTimeout(timer);
      const unwritten = queue.size + batcher.size;
      if (unwritten > 0) {
        throw new Error(
          `Stopped with ${unwritten} lines neither written nor acknowledged`,
        );
      }
    },
  };
}

function refuse(
  status: number,
  why: string,
  headers: Record<string, string> = {},
): Response {
  return new Response(`${why}\n`, { status, headers });
}
