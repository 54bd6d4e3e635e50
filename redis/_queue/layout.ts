// Layout 1 of a queue's keys. What a release has stored, every later one reads.
//
//   meta     hash    layout: "1". capacity: a number or "Infinity". born: tells this queue from
//                    an earlier one of its name. serial: a counter. wanted: set while a taker
//                    may be watching `filled`. The first put writes this key.
//   items    hash    id → payload, for every item, dead or not
//   ready    list    entries, oldest first
//   delayed  zset    <serial>:<entry>, by the time when it is due. The serial has 16 digits, and orders ties.
//   leased   zset    <token>:<entry>, by the time when the lease ends. The token names the take, so
//                    only the holder knows the member, and removing it proves that the lease was held.
//   dead     zset    id, by serial
//   reasons  hash    id → <attempts>:<error>, for each dead letter
//   filled   stream  woken when a taker that found nothing should look again
//   drained  stream  woken when a full queue gets room
//
// An entry is <attempts used>:<id>. Every id in `items` is in exactly one of
// `ready`, `delayed`, `leased` and `dead`. Ids are escaped as in `_link/keys.ts`.
// A payload is "=" and JSON, or "#" and a codec's bytes in base64. Times are the
// server's milliseconds, and take effect once they are past.

/** The parts of the keys, in the order in which every script gets them. */
export const PARTS = [
  "meta",
  "items",
  "ready",
  "delayed",
  "leased",
  "dead",
  "reasons",
  "filled",
  "drained",
] as const;

/** The most items that one script handles in each of its steps, so that none holds the server for long. */
export const MOST_ITEMS = 256;
/** The same for items that enter or leave `delayed`. They cost most while it and `items` both grow their tables. */
export const MOST_TIMED = 64;
/** A call carries no further payload once it has this many bytes of them. */
export const MOST_BYTES = 256 * 1024;

/** The start of every script of the queue. */
export const LAYOUT = `
local meta, items, ready, delayed, leased, dead, reasons, filled, drained = unpack(KEYS)
local layout, capacity, isWanted = unpack(call('HMGET', meta, 'layout', 'capacity', 'wanted'))
if layout and layout ~= '1' then return unknownLayout(layout) end

local function afterColon(text) return string.sub(text, string.find(text, ':', 1, true) + 1) end
local function split(text) return string.match(text, '^([^:]*):(.*)$') end

local function otherCapacity(given)
  return refuse('its capacity is ' .. capacity .. ', and this handle was given ' .. given)
end

-- How many more items fit.
local function room()
  if not capacity or capacity == 'Infinity' then return math.huge end
  return capacity - call('HLEN', items) + call('ZCARD', dead)
end

local function wakeTakers()
  if not isWanted then return end
  isWanted = false
  call('HDEL', meta, 'wanted')
  wake(filled)
end

-- Adds entries with RPUSH or LPUSH.
local function makeReady(push, entries)
  if #entries == 0 then return end
  call(push, ready, unpack(entries))
  wakeTakers()
end

-- Takes pairs of a delay and an entry. Takers wait no longer than for the first that is due.
local function makeDelayed(waits)
  local count = #waits / 2
  if count == 0 then return end
  local serial = call('HINCRBY', meta, 'serial', count) - count
  local first = call('ZRANGE', delayed, '0', '0')[1]
  for i = 1, count do
    waits[2 * i - 1] = digits(now + waits[2 * i - 1])
    waits[2 * i] = string.format('%016.0f:', serial + i) .. waits[2 * i]
  end
  call('ZADD', delayed, unpack(waits))
  if call('ZRANGE', delayed, '0', '0')[1] ~= first then wakeTakers() end
end

local function append(list, a, b)
  list[#list + 1] = a
  list[#list + 1] = b
end
`;
