// The server's side of RedisMutex and RedisSemaphore. A mutex is a semaphore of
// one permit for each key, and a semaphore has the one key "".
//
// A call for permits is a ticket. It has one lease from joining the line to
// leaving, which its process renews whether it waits or holds. A grant does not
// extend the lease, so any number of dead waiters hold up the line for one lease
// in all. Tickets are granted in the order of their tokens.
//
// Layout 1, after `<prefix>:{mutex:<name>}:` or `<prefix>:{semaphore:<name>}:`
//
//   meta           hash    layout; token, the last one given; permits; and had:<n>
//                          for each count that a handle may be made with. It stays.
//   tickets:<key>  hash    held, the permits that are out; and by ticket id, in
//                          MessagePack: token, permits wanted, the key of its handle's
//                          inbox or "", and when its caller stops waiting or 0
//   line:<key>     zset    the ids of the tickets that wait, by token
//   leases:<key>   zset    the ids of all tickets, by the end of their lease
//   inbox:<handle> stream  the last seconds' grants to one handle: ticket id, token
//
// The three keys of a lock expire with its last lease. Times are the server's, in
// milliseconds. Every script's KEYS start with meta, tickets, line and leases,
// and its reply ends with a ticket id and a token for each grant that it made.
// A token of 0 is no grant, and has that ticket ask how it stands.

import { Script } from "../_link/script.ts";

/** The most tickets that one call expires, and the most that it serves. Later calls do the rest. */
const MOST = 200;
/** For how many milliseconds an inbox keeps a grant. A waiter that misses one learns of it when it renews. */
const INBOX_LIFE = 5000;

const PRELUDE = `
local meta, tickets, line, leases = unpack(KEYS)
local layout, permits, lastToken = unpack(call('HMGET', meta, 'layout', 'permits', 'token'))
if layout and layout ~= '1' then return unknownLayout(layout) end
-- Tickets are small and expire, and whoever drains a full server may need a lock.
evenWhenFull(meta)

local heldBefore = tonumber(call('HGET', tickets, 'held')) or 0
local held = heldBefore
local grants = {}

local function total() return permits == 'Infinity' and math.huge or tonumber(permits) or 0 end

local function read(id)
  local ticket = call('HGET', tickets, id)
  if ticket then return cmsgpack.unpack(ticket) end
end

local function remove(id)
  local token, count = read(id)
  if call('ZREM', line, id) == 0 and token then held = held - count end
  call('ZREM', leases, id)
  call('HDEL', tickets, id)
end

-- Grants what is free to the front of the line, and tells each ticket but the caller's own.
local function serve(caller)
  for step = 0, ${MOST} do
    local id = call('ZRANGE', line, '0', '0')[1]
    if not id then return end
    local token, count, inbox, givesUp = read(id)
    if token and step == ${MOST} then
      -- Its own call goes on from here.
      token = 0
    elseif not token or (givesUp > 0 and givesUp < now) then
      token = nil
      remove(id)
    elseif count > total() then
      token = 0
      remove(id)
    elseif held + count <= total() then
      held = held + count
      call('ZREM', line, id)
    else
      return
    end
    if token and id ~= caller then
      table.insert(grants, id)
      table.insert(grants, token)
      if inbox ~= '' then
        call('XADD', inbox, 'MINID', '~', digits(now - ${INBOX_LIFE}), '*', id, digits(token))
        call('PEXPIRE', inbox, '${INBOX_LIFE}')
      end
    end
  end
end

-- The clock is read rounded down, and a lease must not end before its holder thinks.
local function extend(id, lease)
  local ends = now + lease + 1
  call('ZADD', leases, digits(ends), id)
  local expiry = digits(math.max(call('PEXPIRETIME', leases), ends))
  for i = 2, 4 do call('PEXPIREAT', KEYS[i], expiry) end
end

-- Saves the count, and gives the reply with the grants added.
local function finish(reply)
  if held == 0 then
    call('HDEL', tickets, 'held')
  elseif held ~= heldBefore then
    call('HSET', tickets, 'held', digits(held))
  end
  for _, part in ipairs(grants) do table.insert(reply, part) end
  return reply
end

local nextLapse = tonumber(call('ZRANGE', leases, '0', '0', 'WITHSCORES')[2]) or math.huge
if nextLapse <= now then
  for _, id in ipairs(call('ZRANGEBYSCORE', leases, '-inf', digits(now), 'LIMIT', '0', '${MOST}')) do
    remove(id)
  end
end
`;

const script = (body: string, receipts = false) =>
  new Script(PRELUDE + body, { receipts });

/**
 * Puts a ticket in line, or renews it there, and says how it stands.
 *
 * KEYS[5]: the handle's inbox, if it listens.
 * ARGV: ticket id, permits wanted, lease, the permits that the handle was made
 * with, and how long the caller will wait: 0 for not at all, -1 for ever.
 * Reply: `held`, `waiting`, `out` or `disagrees`; the permits that there are;
 * the token; how many are ahead; the time until the next lease ends.
 */
export const ASK = /* @__PURE__ */ script(`
local id, count, lease = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local declared, patience = ARGV[4], tonumber(ARGV[5])

if declared ~= permits and call('HEXISTS', meta, 'had:' .. declared) == 0 then
  if permits and call('EXISTS', leases) == 1 then
    serve()
    return finish({ 'disagrees', permits, 0, 0, 0 })
  end
  permits = declared
  call('DEL', meta)
  call('HSET', meta, 'layout', '1', 'token', lastToken or '0', 'permits', permits, 'had:' .. permits, '')
end

local token = read(id)
if not token then
  -- No less than the clock in microseconds, so that tokens grow even after the server lost its data.
  token = math.max((lastToken or 0) + 1, clock[1] * 1e6 + clock[2])
  call('HSET', meta, 'token', digits(token))
  local givesUp = patience > 0 and now + patience + 1 or 0
  call('HSET', tickets, id, cmsgpack.pack(token, count, KEYS[5] or '', givesUp))
  call('ZADD', line, digits(token), id)
end
extend(id, lease)
serve(id)

local ahead = call('ZRANK', line, id)
if ahead and patience ~= 0 and count <= total() then
  return finish({ 'waiting', permits, token, ahead, math.min(math.max(nextLapse - now, 0), lease) })
end
if ahead then remove(id) end
return finish({ read(id) and 'held' or 'out', permits, token, 0, 0 })
`);

/** Gives a ticket a whole new lease. ARGV: ticket id, token, lease. Reply: 1, or 0 if the ticket is gone. */
export const RENEW = /* @__PURE__ */ script(`
local found = read(ARGV[1]) == tonumber(ARGV[2])
if found then extend(ARGV[1], tonumber(ARGV[3])) end
serve()
return finish({ found and 1 or 0 })
`);

/** Removes a ticket, whether it waits or holds. ARGV: ticket id. */
export const LEAVE = /* @__PURE__ */ script(`
remove(ARGV[1])
serve()
return finish({})
`);

/** Sets the count of permits. ARGV: the new count, and the one that the handle was made with. */
export const RESIZE = /* @__PURE__ */ script(
  `
if not kept then
  permits = ARGV[1]
  call('HSET', meta, 'layout', '1', 'permits', permits, 'had:' .. permits, '', 'had:' .. ARGV[2], '')
  keep({})
end
serve()
return finish({})
`,
  true,
);

/** Counts. ARGV: the permits that the handle was made with. Reply: permits, held, waiting. */
export const STATS = /* @__PURE__ */ script(`
serve()
local follows = call('EXISTS', leases) == 1 or call('HEXISTS', meta, 'had:' .. ARGV[1]) == 1
return finish({ follows and permits or ARGV[1], held, call('ZCARD', line) })
`);
