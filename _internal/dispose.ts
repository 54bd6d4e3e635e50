// Safari has neither symbol. Compilers that lower `using` fall back on these registered ones.

/** `Symbol.dispose`, or its stand-in where the runtime has none. */
export const dispose: typeof Symbol.dispose =
  (Symbol.dispose ?? Symbol.for("Symbol.dispose")) as typeof Symbol.dispose;

/** `Symbol.asyncDispose`, or its stand-in where the runtime has none. */
export const asyncDispose: typeof Symbol.asyncDispose = (Symbol.asyncDispose ??
  Symbol.for("Symbol.asyncDispose")) as typeof Symbol.asyncDispose;
