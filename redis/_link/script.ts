// Lua scripts, and the Lua that they share.
//
// A script returns a flat array of strings and integers, which reads the same in
// RESP2 and RESP3. Upstash parses any string that looks like JSON, so a user's
// text is returned behind a character that no JSON starts with.
//
// No script has a `#!lua` line. Then a server at `maxmemory` refuses a script
// only if its first write can use memory, and so before it has changed anything.
// A script that must work on a full server calls `evenWhenFull` first.

import type { Client } from "./clients.ts";
import { replyOf } from "./failures.ts";

/** A receipt is kept for at least this many milliseconds, and at most twice as many. */
export const RECEIPT_LIFE = 120_000;

const COMMON = `
local call = redis.call
local clock = call('TIME')
-- The server's time in milliseconds.
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- Lua's own conversion keeps only 14 digits.
local function digits(number) return string.format('%.0f', number) end

-- Return this to reject the call with "Cannot use <structure>: <reason>".
local function refuse(reason) return redis.error_reply('MILLRACE ' .. reason .. ';') end

local function unknownLayout(found)
  return refuse('its keys have layout ' .. found .. ', which this release does not know')
end

-- A write that changes nothing, after which a full server allows the rest. Takes any hash.
local function evenWhenFull(hash) call('HDEL', hash, '') end

-- Wakes whoever watches a stream.
local function wake(stream) return call('XADD', stream, 'MAXLEN', '1', '*', 'w', '') end

-- Where a watcher starts, to hear of every later wake.
local function cursor(stream)
  local last = call('XREVRANGE', stream, '+', '-', 'COUNT', '1')[1]
  return last and last[1] or '0-0'
end
`;

// Clients send a command again when its reply was lost, at any later time. So a
// call carries a lane, on which one call runs at a time; its number in that
// lane; and the time when it was made. The lane's receipt holds its last number
// and what that call kept. A call too old to be sure of finding its receipt is
// not run, and gets the server's time in place of an array.
//
// Receipts live in a hash, which halfway through its life takes the second key's
// name and expires there. Their keys and arguments come last, and are removed.
const RECEIPTS = `
local olderReceipts = table.remove(KEYS)
local receipts = table.remove(KEYS)
local madeAt = tonumber(table.remove(ARGV))
local callNumber = tonumber(table.remove(ARGV))
local lane = table.remove(ARGV)

-- What this same call kept when it ran before, or nil.
local kept
local receipt = call('HGET', receipts, lane) or call('HGET', olderReceipts, lane)
if receipt then
  local number, value = cmsgpack.unpack(receipt)
  if number > callNumber then return now end
  if number == callNumber then kept = value end
end
if not kept and math.abs(now - madeAt) > ${RECEIPT_LIFE / 2} then return now end

-- Writes this call's receipt, and returns the array that it was given.
local function keep(value)
  local life = call('PTTL', receipts)
  if life >= 0 and life < ${RECEIPT_LIFE} then call('RENAME', receipts, olderReceipts) end
  call('HSET', receipts, lane, cmsgpack.pack(callNumber, value))
  if life < ${RECEIPT_LIFE} then call('PEXPIRE', receipts, '${
  2 * RECEIPT_LIFE
}') end
  return value
end
`;

/** A script. Making one computes nothing, so it may be a module's constant. */
export class Script {
  /** Whether the body can use `kept` and `keep`. One without receipts must be harmless when run twice. */
  readonly receipts: boolean;
  readonly #source: string;
  #sha: string | undefined;
  /** Shared, so that the first calls keep their order. */
  #hashing: Promise<string> | undefined;

  constructor(body: string, { receipts = false }: { receipts?: boolean } = {}) {
    this.receipts = receipts;
    this.#source = COMMON + (receipts ? RECEIPTS : "") + body;
  }

  /** Sends the script once, by its hash, and in full if the server has forgotten it. */
  async run(client: Client, keys: string[], args: string[]): Promise<unknown> {
    const sha = this.#sha ??= await (this.#hashing ??= sha1(this.#source));
    const command = ["EVALSHA", sha, `${keys.length}`].concat(keys, args);
    try {
      return await client.send(command, keys[0]!);
    } catch (error) {
      if (!replyOf(error).startsWith("NOSCRIPT")) throw error;
      return client.send(["EVAL", this.#source, ...command.slice(2)], keys[0]!);
    }
  }
}

async function sha1(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text);
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-1", bytes));
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, "0")).join(
    "",
  );
}

/** One element of a reply as text. Clients give strings, numbers, bigints or bytes, as their options say. */
export function toText(element: unknown): string {
  if (typeof element === "string") return element;
  return ArrayBuffer.isView(element)
    ? new TextDecoder().decode(element as Uint8Array)
    : String(element);
}
