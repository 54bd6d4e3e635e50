// The worker's half of the measurements in threads.ts.
import { pooledBytesCodec } from "../../queue/codecs.ts";
import { SharedQueue } from "../../queue/shared_queue.ts";
import { port } from "../../_testing/thread.ts";

/** Sends `count` messages from one queue back through another. */
export async function echo(
  there: SharedArrayBuffer,
  back: SharedArrayBuffer,
  blocking: boolean,
  count: number,
): Promise<void> {
  const requests = SharedQueue.from(there, pooledBytesCodec);
  const replies = SharedQueue.from(back, pooledBytesCodec);
  for (let i = 0; i < count; i++) {
    if (blocking) replies.putSync(requests.takeSync());
    else await replies.put(await requests.take());
  }
}

/** From now on, posts every message back. */
export function echoPosts(): void {
  port.onMessage = (message) => port.post(message);
}
