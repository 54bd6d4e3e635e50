declare const WebSocketPair: new () => { 0: WebSocket };

/** Whether this is workerd, where timers and promises belong to a request and end with it. */
export const ON_WORKERD: boolean =
  /* @__PURE__ */ (() => "WebSocketPair" in globalThis)();

/**
 * Gives a test of whether the code that calls it runs for the present request.
 * workerd names no request, but lets none touch another's socket.
 */
export function markRequest(): () => boolean {
  const socket = new WebSocketPair()[0];
  return () => {
    try {
      return socket.readyState >= 0;
    } catch {
      return false;
    }
  };
}
