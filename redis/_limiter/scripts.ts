// The server's side of RedisRateLimiter.
//
// Layout 1, after `<prefix>:{limiter:<name>}:`
//
//   meta          hash  layout, and for each interval in use, `interval:<length>`: when that use lapses
//   starts:<key>  list  the time of each start in the window, oldest first
//   lines         hash  by the name of a starts list, in MessagePack, a map from the id
//                       of each handle that waits for it to an array: when this entry
//                       lapses, and an array of when each of its first waiters came
//
// Times are the server's, in microseconds, and every key expires: a list one to
// two intervals after its last start. Lists are trimmed and expire by the longest interval
// in use, and each handle counts the starts within its own. A line only keeps places: it holds a start back for each
// waiter that came earlier, who takes it by asking. A handle writes its entry
// anew each time that it asks, so one that lapsed loses no place for good.
// Every script's KEYS are meta, lines, and the starts of each key that it concerns.

import { Script } from "../_link/script.ts";

/** For how many milliseconds a silent handle's waiters keep their places. */
export const PLACE_LIFE = 3000;

const PRELUDE = `
if kept then return kept end
local meta, lines = KEYS[1], KEYS[2]
local layout = call('HGET', meta, 'layout')
if layout and layout ~= '1' then return unknownLayout(layout) end
local time = clock[1] * 1e6 + clock[2]

local function readLine(starts)
  local packed = call('HGET', lines, starts)
  local line = packed and cmsgpack.unpack(packed) or {}
  for handle, entry in pairs(line) do
    if entry[1] <= time then line[handle] = nil end
  end
  return line
end

local function writeLine(starts, line)
  if next(line) then call('HSET', lines, starts, cmsgpack.pack(line)) else call('HDEL', lines, starts) end
end
`;

const script = (body: string) => new Script(PRELUDE + body, { receipts: true });

/**
 * Takes starts, for any number of requests. A request is an attempt, unless it is named in ARGV.
 *
 * ARGV: limit, interval, handle id; then for each request that is for waiters, its
 * index from 0, and when each of the handle's first waiters came, oldest first:
 * a time, or if it is not positive, an offset from now.
 * Reply: the time of these starts; then for each attempt how many remain, or if it
 * got none, minus the time until it could; and for waiters how many they got, and
 * the time until the next.
 */
export const TAKE = /* @__PURE__ */ script(`
local limit, interval, handle = tonumber(ARGV[1]), tonumber(ARGV[2]), ARGV[3]
local stamp = digits(time)
local anyLines = call('EXISTS', lines) == 1

-- The first write, so that a full server refuses the whole call.
call('HSET', meta, 'layout', '1', 'interval:' .. ARGV[2], digits(time - time % interval + 2 * interval))

local longest, mixed = interval, false
local fields = call('HGETALL', meta)
for i = 1, #fields, 2 do
  local other = tonumber(string.match(fields[i], '^interval:(%d+)$') or interval)
  if other ~= interval then
    local lapse = tonumber(fields[i + 1])
    mixed = true
    if lapse > time then longest = math.max(longest, other) end
    -- Until then, a list may still have an expiry that was reckoned by it.
    if lapse + other <= time then call('HDEL', meta, fields[i]) end
  end
end

-- With one interval, all the starts of a period give a list the same expiry, so most attempts need not set it.
local period = time - time % longest
local expiry = math.ceil((period + 2 * longest) / 1000)
local expiryText = digits(expiry)
call('PEXPIREAT', meta, digits(expiry + ${PLACE_LIFE}))

local function isOver(starts, index, window)
  local start = call('LINDEX', starts, index)
  return start and start + window <= time
end

-- How many starts have left a window, in O(log n) steps. The first must have.
local function countOver(starts, window)
  local over, live = 0, 1
  while isOver(starts, live, window) do over, live = live, live * 2 end
  while live - over > 1 do
    local middle = math.floor((over + live) / 2)
    if isOver(starts, middle, window) then over = middle else live = middle end
  end
  return live
end

-- Forgets the starts that count for no handle. Gives the oldest that there was, and how many are kept only for others.
local function trim(starts)
  local oldest = tonumber(call('LINDEX', starts, '0'))
  if not oldest then return nil, 0 end
  if oldest + longest <= time then call('LTRIM', starts, countOver(starts, longest), '-1') end
  if not mixed then return oldest, 0 end
  call('PEXPIREAT', starts, expiryText)
  return oldest, isOver(starts, 0, interval) and countOver(starts, interval) or 0
end

-- How long until a start is free for a caller with so many ahead, if each takes theirs on time.
local function delay(starts, past, room, ahead)
  if ahead < room then return 0 end
  local rounds, place = math.floor(ahead / limit), ahead % limit
  local free = place < room and time or call('LINDEX', starts, digits(past + place - room)) + interval
  return math.max(free - time + rounds * interval, 1)
end

local function attempt(starts)
  local ahead, oldest, past = 0, trim(starts)
  if anyLines then
    for _, entry in pairs(readLine(starts)) do ahead = ahead + #entry[2] end
  end
  -- Most attempts succeed, and pushing gives the length.
  local room = limit - call('RPUSH', starts, stamp) + 1 + past
  if ahead < room then
    if not oldest or oldest < period then call('PEXPIREAT', starts, expiryText) end
    return room - ahead - 1
  end
  call('RPOP', starts)
  return -delay(starts, past, room, ahead)
end

local function serveWaiters(starts, arrivals)
  local line, others = readLine(starts), {}
  line[handle] = nil
  for _, entry in pairs(line) do
    for _, arrival in ipairs(entry[2]) do table.insert(others, arrival) end
  end
  table.sort(others)

  local _, past = trim(starts)
  local room = limit - call('LLEN', starts) + past
  local ahead, taken, waiting = 0, 0, {}
  for came in string.gmatch(arrivals, '%S+') do
    local arrival = tonumber(came)
    if arrival <= 0 then arrival = time + arrival end
    while #waiting == 0 and ahead < #others and others[ahead + 1] < arrival do ahead = ahead + 1 end
    if #waiting == 0 and ahead < room then
      call('RPUSH', starts, stamp)
      room, taken = room - 1, taken + 1
    else
      table.insert(waiting, arrival)
    end
  end
  if taken > 0 then call('PEXPIREAT', starts, expiryText) end
  if #waiting > 0 then line[handle], anyLines = { time + ${PLACE_LIFE}000, waiting }, true end
  writeLine(starts, line)
  return taken, delay(starts, past, room, ahead)
end

local waiters = {}
for i = 4, #ARGV, 2 do waiters[ARGV[i] + 1] = ARGV[i + 1] end

local reply = { time }
for i = 1, #KEYS - 2 do
  local last = #reply
  if waiters[i] then
    reply[last + 1], reply[last + 2] = serveWaiters(KEYS[i + 2], waiters[i])
  else
    reply[last + 1] = attempt(KEYS[i + 2])
  end
end

if anyLines and next(waiters) then
  -- While anyone waits the hash lives on, so the lines of dead handles are cleared one by one.
  local some = call('HRANDFIELD', lines)
  if some and not next(readLine(some)) then writeLine(some, {}) end
  call('PEXPIRE', lines, '${PLACE_LIFE}')
end
return keep(reply)
`);

/** Gives back starts that nobody used. ARGV: how many, and their time. */
export const GIVE_BACK = /* @__PURE__ */ script(`
call('LREM', KEYS[3], '-' .. ARGV[1], ARGV[2])
return keep({})
`);

/** Takes a handle's waiters out of a line. ARGV: handle id. */
export const LEAVE = /* @__PURE__ */ script(`
evenWhenFull(meta)
local line = readLine(KEYS[3])
line[ARGV[1]] = nil
writeLine(KEYS[3], line)
return keep({})
`);

/** Forgets a key's starts. */
export const RESET = /* @__PURE__ */ script(`
call('UNLINK', KEYS[3])
return keep({})
`);
