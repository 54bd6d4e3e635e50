// The messages between a WorkerPool and `expose`. A worker has one call at a
// time, so a reply needs no id. Each message is an array led by a tag, which
// tells it from any that the user's own code sends over the same channel.

/** To the worker: `[CALL, name, ...args]`. */
export const CALL = "millrace:call";
/** To the worker: `[CLAIM, start, end]`, positions on the board to take calls from. The first has the board and the worker's id too. */
export const CLAIM = "millrace:claim";
/** From the worker, before it is ready, if it has shared memory: `[DESK, buffer]`. */
export const DESK = "millrace:desk";
/** From the worker: its desk has new results. */
export const RING = "millrace:ring";
/** From the worker: it has found nothing more to claim, and is idle. */
export const REST = "millrace:rest";
/** From the worker, once: `expose` has run, so calls will be heard. */
export const READY = "millrace:ready";
/** From the worker: `[RETURN, value]`. After this or a `THROW` it is idle, even if it was claiming. */
export const RETURN = "millrace:return";
/** From the worker: `[THROW, packed]`, as `packThrown` makes it. */
export const THROW = "millrace:throw";
/** From a Web worker that is ending itself, of which its parent gets no event. */
export const EXIT = "millrace:exit";

/** What both ends use of a Web worker or its scope, or of Node's worker or port. */
export interface Endpoint {
  postMessage(message: unknown, transfer?: readonly object[]): void;
  /** Node's way to listen. */
  on?(type: string, listener: (value: unknown) => void): void;
  addEventListener(type: string, listener: (event: Event) => void): void;
}

/** Hears each message that could be of this protocol, and each that could not be deserialised. */
export function listen(
  endpoint: Endpoint,
  onMessage: (message: unknown[]) => void,
  onUnreadable: () => void,
): void {
  const filter = (data: unknown) => {
    if (Array.isArray(data)) onMessage(data);
  };
  if (endpoint.on) {
    endpoint.on("message", filter);
    endpoint.on("messageerror", onUnreadable);
  } else {
    endpoint.addEventListener("message", (event) => {
      filter((event as MessageEvent).data);
    });
    endpoint.addEventListener("messageerror", onUnreadable);
  }
}
