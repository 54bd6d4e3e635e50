// The scripts that move items. Their keys are those of `layout.ts`.

import { Script } from "../_link/script.ts";
import { LAYOUT, MOST_BYTES, MOST_ITEMS, MOST_TIMED } from "./layout.ts";

/**
 * Adds items, in order, until one does not fit.
 *
 * Arguments: capacity, then for each item its id, delay and payload.
 * Reply: how many the queue now has, then, if not all, the cursor of `drained`.
 */
export const PUT: Script = /* @__PURE__ */ new Script(
  `${LAYOUT}
if kept then return kept end
if not layout then
  -- Takers that came before the queue had nowhere to say so.
  capacity, isWanted = ARGV[1], true
  call('HSET', meta, 'layout', '1', 'capacity', capacity, 'born', 't' .. clock[1] .. '.' .. clock[2])
end
if capacity ~= ARGV[1] then return otherCapacity(ARGV[1]) end

local free, accepted, entries, waits = room(), 0, {}, {}
-- A small hash is searched from end to end for each new id, until it has once held a long value. No id is '%'.
local many = #ARGV > 3 * 16
if many then call('HSET', items, '%', string.rep(' ', 65)) end
for i = 2, #ARGV, 3 do
  local id, delay = ARGV[i], ARGV[i + 1]
  if free <= 0 then
    if call('HEXISTS', items, id) == 0 then break end
  elseif call('HSETNX', items, id, ARGV[i + 2]) == 1 then
    free = free - 1
    if delay == '0' then append(entries, '0:' .. id) else append(waits, delay, '0:' .. id) end
  end
  accepted = accepted + 1
end
if many then call('HDEL', items, '%') end
makeReady('RPUSH', entries)
makeDelayed(waits)
if accepted * 3 + 1 == #ARGV then return keep({ accepted }) end
return keep({ accepted, cursor(drained) })
`,
  { receipts: true },
);

/**
 * Arguments: ids to look for.
 * Reply: how many more items fit, up to a call's worth; the cursor of `drained`; the positions of the ids that the queue has.
 */
export const ROOM: Script = /* @__PURE__ */ new Script(`${LAYOUT}
local reply = { math.max(math.min(room(), ${MOST_ITEMS}), 0), cursor(drained) }
for i, id in ipairs(ARGV) do
  if call('HEXISTS', items, id) == 1 then append(reply, i - 1) end
end
return reply
`);

/** Defines `bury`, which makes a dead letter, and `settle`, which carries out holders' verdicts and gives the positions of those that came too late. */
const SETTLE = `
local function bury(id, attempts, reason)
  call('ZADD', dead, digits(call('HINCRBY', meta, 'serial', '1')), id)
  call('HSET', reasons, id, attempts .. ':' .. reason)
end

local function settle(first)
  local lost, done, released, waits = {}, {}, {}, {}
  for i = first, #ARGV, 2 do
    local member, verdict = ARGV[i], ARGV[i + 1]
    local entry, used, id = string.match(member, '^[^:]*:((%d+):(.*))$')
    if call('ZREM', leased, member) == 0 then
      append(lost, (i - first) / 2)
    elseif verdict == 'ack' then
      append(done, id)
    elseif verdict == 'release' then
      table.insert(released, 1, entry)
    else
      local kind, detail = split(verdict)
      if kind == 'retry' then append(waits, detail, (used + 1) .. ':' .. id)
      else bury(id, used + 1, detail) end
    end
  end
  if #done > 0 then call('HDEL', items, unpack(done)) end
  makeReady('LPUSH', released)
  makeDelayed(waits)
  return lost
end
`;

/** Defines `sweep`, which moves some of the items whose time has come. Every take does, so no process has to. */
const SWEEP = `
-- Removes the first members whose time is past, and gives their entries.
local function popPast(zset)
  local members = call('ZRANGE', zset, '-inf', '(' .. digits(now), 'BYSCORE', 'LIMIT', '0', '${MOST_TIMED}')
  if #members > 0 then call('ZREMRANGEBYRANK', zset, '0', #members - 1) end
  for i, member in ipairs(members) do members[i] = afterColon(member) end
  return members
end

local function sweep(lease, maxAttempts)
  makeReady('RPUSH', popPast(delayed))
  local expired, again, waits = popPast(leased), {}, {}
  for i, entry in ipairs(expired) do
    local used, id = split(entry)
    used = used + 1
    if used >= maxAttempts then
      bury(id, used, 'The lease ran out')
    elseif used == 1 or i == 1 then
      table.insert(again, 1, used .. ':' .. id)
    else
      -- Spread out, or an item that kills its worker would use up its neighbours' attempts too.
      append(waits, lease * (i - 1) / #expired, used .. ':' .. id)
    end
  end
  makeReady('LPUSH', again)
  makeDelayed(waits)
end
`;

/** Defines `take`, which leases ready items, and `retake`, which renews those of an earlier run. Each gives pairs of an entry and a payload. */
const TAKE = `
local function take(wanted, token, expiry)
  local taken, leases, seen, bytes = {}, {}, 0, 0
  for _, entry in ipairs(call('LRANGE', ready, '0', wanted - 1)) do
    seen = seen + 1
    local payload = call('HGET', items, afterColon(entry))
    -- Only eviction, or a hand, removes a payload alone.
    if payload then
      append(taken, entry, payload)
      bytes = bytes + #payload
      if bytes >= ${MOST_BYTES} then break end
    end
  end
  if seen > 0 then call('LTRIM', ready, seen, '-1') end
  -- Last first: a small sorted set is searched from its front, and ids mostly ascend.
  for i = #taken - 1, 1, -2 do append(leases, expiry, token .. taken[i]) end
  if #leases > 0 then call('ZADD', leased, unpack(leases)) end
  return taken
end

local function retake(entries, token, expiry)
  local taken = {}
  for _, entry in ipairs(entries) do
    local payload = call('HGET', items, afterColon(entry))
    if payload and call('ZSCORE', leased, token .. entry) then
      call('ZADD', leased, expiry, token .. entry)
      append(taken, entry, payload)
    end
  end
  return taken
end

-- Milliseconds until a delay or a lease ends, or a minute if that is less.
local function untilNextChange()
  local soonest = 60000
  for _, zset in ipairs({ delayed, leased }) do
    local time = call('ZRANGE', zset, '0', '0', 'WITHSCORES')[2]
    if time then soonest = math.min(soonest, time + 1 - now) end
  end
  return math.max(soonest, 0)
end
`;

/**
 * Settles items and then takes others: one trip for all that a consumer does.
 *
 * Arguments: capacity, lease, maxAttempts, how many to take, a new token, then for
 * each item to settle its member of `leased` and `ack`, `release`, `retry:<delay>` or `fail:<error>`.
 * Reply: the cursor of `filled` and the longest to wait on it if too few were ready, or else `-` and 0;
 * how many leases were lost, and their positions; then an entry and a payload for each item taken.
 */
export const EXCHANGE: Script = /* @__PURE__ */ new Script(
  `${LAYOUT}${SETTLE}${SWEEP}${TAKE}
local lease, maxAttempts, wanted = tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local token, expiry = ARGV[5] .. ':', digits(now + lease)
if wanted > 0 and layout and capacity ~= ARGV[1] then return otherCapacity(ARGV[1]) end
evenWhenFull(meta)

local lost
local taken = {}
if kept then
  lost, taken = kept[1], retake(kept[2], token, expiry)
else
  local wasFull = room() <= 0
  lost = settle(6)
  if wanted > 0 then
    sweep(lease, maxAttempts)
    taken = take(wanted, token, expiry)
  end
  if wasFull and room() > 0 then wake(drained) end
  local entries = {}
  for i = 1, #taken, 2 do append(entries, taken[i]) end
  -- Waiting on a queue that does not exist leaves no key.
  if layout then keep({ lost, entries }) end
end

local reply = { '-', 0, #lost, unpack(lost) }
if #taken < 2 * wanted and call('LLEN', ready) == 0 then
  if layout and not isWanted then call('HSET', meta, 'wanted', '1') end
  reply[1], reply[2] = cursor(filled), untilNextChange()
end
for _, field in ipairs(taken) do append(reply, field) end
return reply
`,
  { receipts: true },
);

/**
 * Gives leases their whole length again.
 *
 * Arguments: lease, then members of `leased`.
 * Reply: the positions of those that are lost.
 */
export const RENEW: Script = /* @__PURE__ */ new Script(`${LAYOUT}
evenWhenFull(meta)
local expiry, lost = digits(now + ARGV[1]), {}
for i = 2, #ARGV do
  if call('ZSCORE', leased, ARGV[i]) then call('ZADD', leased, expiry, ARGV[i])
  else append(lost, i - 2) end
end
return lost
`);
