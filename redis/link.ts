/**
 * The least that the `Redis…` classes need of a client. Write one to use a
 * client that they do not recognise.
 */
export interface RedisLink {
  /**
   * Sends one command and resolves with its reply. A server's error must reject
   * with an `Error` whose message starts with the server's text.
   */
  send(command: string[]): Promise<unknown>;
  /** Opens another connection to the same server, on which a command may block. Without it, waiting polls. */
  open?(): Promise<RedisConnection>;
}

/** A connection that {@linkcode RedisLink.open} made. The library closes it. */
export interface RedisConnection {
  /** As {@linkcode RedisLink.send}. */
  send(command: string[]): Promise<unknown>;
  /** Closes the connection at once, even while a command blocks on it. */
  close(): unknown;
}

/**
 * A client of ioredis, iovalkey, node-redis, Bun, `@db/redis` or
 * `@upstash/redis`, or a {@linkcode RedisLink}. It stays its owner's to close.
 */
export type RedisClient =
  | RedisLink
  | { sendCommand(...args: never[]): unknown }
  | { send(command: string, args: string[]): Promise<unknown> }
  | { evalsha(...args: never[]): unknown };
