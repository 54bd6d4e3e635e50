// Counting, dead letters and deleting: each script, and the calls that run it.

import type { WaitOptions } from "../../_internal/wait_options.ts";
import { checkWait } from "../../_internal/wait_options.ts";
import { escapeText, unescapeText } from "../_link/keys.ts";
import { Script } from "../_link/script.ts";
import { bounded } from "../_link/waits.ts";
import type { DeadLetter, RedisQueueStats } from "../queue_types.ts";
import { LAYOUT, MOST_BYTES, MOST_ITEMS } from "./layout.ts";
import type { Site } from "./site.ts";

/** No arguments. Reply: ready, delayed, leased, dead, `born` (or `-`) and `serial`. */
const COUNT = /* @__PURE__ */ new Script(`${LAYOUT}
local due = call('ZCOUNT', delayed, '-inf', '(' .. digits(now))
return {
  call('LLEN', ready) + due, call('ZCARD', delayed) - due, call('ZCARD', leased), call('ZCARD', dead),
  call('HGET', meta, 'born') or '-', call('HGET', meta, 'serial') or 0,
}
`);

/** Arguments: the serial to start after. Reply: for each of the next dead letters its serial, `:` and id, reason and payload. */
const READ_DEAD = /* @__PURE__ */ new Script(`${LAYOUT}
local page = call('ZRANGE', dead, '(' .. ARGV[1], '+inf', 'BYSCORE', 'LIMIT', '0', '${MOST_ITEMS}', 'WITHSCORES')
local reply, bytes = {}, 0
for i = 1, #page, 2 do
  local id = page[i]
  local payload = call('HGET', items, id) or '='
  append(reply, tonumber(page[i + 1]), ':' .. id)
  append(reply, call('HGET', reasons, id) or '0:', payload)
  bytes = bytes + #payload
  if bytes >= ${MOST_BYTES} then break end
end
return reply
`);

/**
 * Retries or deletes the oldest dead letters. Only as many are retried as fit.
 *
 * Arguments: `retry` or `delete`; then `id` and an id, or `upTo` and the last serial to touch.
 * Reply: how many.
 */
const CLEAR_DEAD = /* @__PURE__ */ new Script(
  `${LAYOUT}
if kept then return kept end
if not layout then return { 0 } end
evenWhenFull(meta)
local retry = ARGV[1] == 'retry'
local most = retry and math.min(room(), ${MOST_ITEMS}) or ${MOST_ITEMS}
local ids = {}
if most > 0 and ARGV[2] == 'upTo' then
  ids = call('ZRANGE', dead, '-inf', ARGV[3], 'BYSCORE', 'LIMIT', '0', most)
elseif most > 0 and call('ZSCORE', dead, ARGV[3]) then
  ids = { ARGV[3] }
end
if #ids == 0 then return keep({ 0 }) end

call('ZREM', dead, unpack(ids))
call('HDEL', reasons, unpack(ids))
if retry then
  for i, id in ipairs(ids) do ids[i] = '0:' .. id end
  makeReady('RPUSH', ids)
else
  call('HDEL', items, unpack(ids))
end
return keep({ #ids })
`,
  { receipts: true },
);

/**
 * Deletes all its keys, which the server frees in the background.
 *
 * Arguments: `born`, so that a call that is sent again spares a queue made since. Reply: nothing.
 */
const DESTROY = /* @__PURE__ */ new Script(`${LAYOUT}
if (call('HGET', meta, 'born') or '-') == ARGV[1] then call('UNLINK', unpack(KEYS)) end
return {}
`);

/** Runs one script, and sends it no further once `stopped`. */
type Run = (
  script: Script,
  args?: string[],
  keys?: string[],
) => Promise<string[]>;

/** Runs `work` until it ends or `wait` does. */
function administer<T, R>(
  site: Site<T>,
  act: string,
  wait: WaitOptions | undefined,
  work: (run: Run) => Promise<R>,
): Promise<R> {
  checkWait(act, wait);
  let wanted = true;
  const run: Run = (script, args = [], keys = site.keys) =>
    wanted
      ? site.session.call(script, keys, args, { wanted: () => wanted })
      : Promise.reject(new Error("Nobody waits for this call"));
  return bounded(work(run), wait).finally(() => wanted = false);
}

/** `RedisQueue.stats`, except that it may throw. */
export function stats<T>(
  site: Site<T>,
  wait: WaitOptions | undefined,
): Promise<RedisQueueStats> {
  return administer(site, "count items", wait, async (run) => {
    const [ready, delayed, leased, dead] = await run(COUNT);
    return {
      ready: +ready!,
      delayed: +delayed!,
      leased: +leased!,
      dead: +dead!,
    };
  });
}

/** `RedisQueue.deadLetters`. */
export async function* deadLetters<T>(
  site: Site<T>,
  wait: WaitOptions | undefined,
): AsyncGenerator<DeadLetter<T>, void, undefined> {
  for (let after = "0";;) {
    const page = await administer(
      site,
      "read dead letters",
      wait,
      (run) => run(READ_DEAD, [after]),
    );
    if (page.length === 0) return;
    for (let i = 0; i < page.length; i += 4) {
      const [serial, id, reason, payload] = page.slice(i, i + 4);
      after = serial!;
      let value;
      try {
        value = site.payloads.decode(payload!);
      } catch {
        // Its `error` says so, if this is why it died.
      }
      yield {
        id: unescapeText(id!.slice(1)),
        value,
        attempts: parseInt(reason!),
        error: reason!.slice(reason!.indexOf(":") + 1),
      };
    }
  }
}

/** `RedisQueue.retryDead` and `deleteDead`, except that it may throw. */
export function clearDead<T>(
  site: Site<T>,
  how: "retry" | "delete",
  id: string | undefined,
  wait: WaitOptions | undefined,
): Promise<number> {
  return administer(site, `${how} dead letters`, wait, async (run) => {
    if (id !== undefined) {
      return Number((await run(CLEAR_DEAD, [how, "id", escapeText(id)]))[0]);
    }
    // Those that die from now on are left, or a retry that fails at once could go round for ever.
    const last = (await run(COUNT))[5]!;
    for (let total = 0;;) {
      const count = Number((await run(CLEAR_DEAD, [how, "upTo", last]))[0]);
      total += count;
      if (count < MOST_ITEMS) return total;
    }
  });
}

/** `RedisQueue.destroy`, except that it may throw. */
export function destroy<T>(
  site: Site<T>,
  wait: WaitOptions | undefined,
): Promise<void> {
  return administer(site, "destroy queue", wait, async (run) => {
    const born = (await run(COUNT))[4]!;
    await run(DESTROY, [born], site.keys.concat(site.session.receiptKeys));
  });
}
