/** The reason that a task's signal aborts with when the library, not a caller's signal, stops it. */
export function abortError(message: string): DOMException {
  return new DOMException(message, "AbortError");
}
