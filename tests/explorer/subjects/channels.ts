import { BlockingDeque } from "../../../deque/blocking_deque.ts";
import { BlockingQueue, ClosedError } from "../../../queue/blocking_queue.ts";
import { select } from "../../../queue/select.ts";
import { ChannelModel, type Taker } from "../channel_model.ts";
import { Failure, type Schedule, type Subject } from "../schedule.ts";

type Model = ChannelModel<BlockingQueue<number> | BlockingDeque<number>>;

/** One channel's model, and what its users do. */
interface Side {
  model: Model;
  actions: (() => void)[];
  /** The reason that `interruptTakers` gives, if the channel has that. */
  interruption?: Failure;
}

function queueSide(s: Schedule): Side {
  const model = new ChannelModel(
    s,
    (capacity) => new BlockingQueue<number>({ capacity }),
  );
  const queue = model.channel;
  const put = () =>
    model.put("put", 1, ([item], { wait }) => queue.put(item!, wait));

  function take(): void {
    const call = s.call("take");
    model.take({ call }, () => queue.take(call.wait).then((item) => [item]));
  }

  function peek(): void {
    const call = s.call("peek");
    model.take({ call }, () => queue.peek(call.wait).then(() => []));
  }

  function takeBatch(): void {
    const max = s.int(1, 4);
    const options = { min: s.int(1, max), maxWait: s.pick([0, 3, Infinity]) };
    const call = s.call(`takeBatch ${max} ${Object.values(options)} `);
    model.take({ call, ...options }, async () => {
      const items = await queue.takeBatch(max, { ...options, ...call.wait });
      s.expect(items.length > 0 && items.length <= max, "is missized", call);
      return items;
    });
  }

  return {
    model,
    actions: [
      put,
      put,
      () =>
        model.put(
          "putAll",
          s.int(1, 4),
          (items, { wait }) => queue.putAll(items, wait),
        ),
      () => model.tryPut((item) => queue.tryPut(item)),
      take,
      take,
      peek,
      takeBatch,
      takeBatch,
      () => model.tryTake(() => queue.tryTake()),
      ...commonActions(s, model),
    ],
  };
}

function dequeSide(s: Schedule): Side {
  const listener = (name: string) =>
    s.chance(0.5) ? () => s.callback(name, undefined) : undefined;
  const model = new ChannelModel(s, (capacity) =>
    new BlockingDeque<number>({
      capacity,
      onEmpty: listener("onEmpty"),
      onFull: listener("onFull"),
    }));
  const deque = model.channel;
  const interruption = new Failure(s.nextId());
  const explains = (error: unknown) =>
    error === interruption || model.closedBy(error);
  const end = () => s.pick(["Front", "Back"] as const);

  function put(): void {
    const method = `put${end()}` as const;
    model.put(method, 1, ([item], { wait }) => deque[method](item!, wait));
  }

  function take(): void {
    const verb = s.chance(0.75) ? "take" : "peek";
    const method = `${verb}${end()}` as const;
    const call = s.call(method);
    const removed = (item: number) => verb === "take" ? [item] : [];
    model.take(
      { call },
      () => deque[method](call.wait).then(removed),
      explains,
    );
  }

  function remove(): void {
    const item = s.pick(deque.toArray());
    if (item === undefined) return;
    s.note("delete", item);
    model.removed(item);
    if (s.chance(0.5)) deque.deleteLast(item);
    else deque.retain((other) => other !== item);
  }

  function interrupt(): void {
    s.note("interruptTakers");
    deque.interruptTakers(interruption);
  }

  return {
    model,
    interruption,
    actions: [
      put,
      put,
      put,
      () => model.tryPut((item) => deque[`tryPut${end()}`](item)),
      take,
      take,
      take,
      () => model.tryTake(() => deque[`tryTake${end()}`]()),
      remove,
      interrupt,
      ...commonActions(s, model, explains),
    ],
  };
}

/** Changes of capacity, and single steps of a `for await` that may be left while they wait. */
function commonActions(
  s: Schedule,
  model: Model,
  explains = model.closedBy,
): (() => void)[] {
  const iterators: AsyncIterator<number>[] = [];
  function step(): void {
    const iterator = model.channel[Symbol.asyncIterator]();
    iterators.push(iterator);
    model.take({ call: s.call("next", false) }, async () => {
      const { done, value } = await iterator.next();
      return done ? undefined : [value];
    }, explains);
  }
  function leave(): void {
    s.note("leave an iteration");
    s.draw(iterators)?.return?.();
  }
  return [() => model.resize(), () => s.chance(0.6) ? step() : leave()];
}

function channelsSubject(
  s: Schedule,
  sides: Side[],
  more: (() => void)[] = [],
): Subject {
  const models = sides.map(({ model }) => model);
  return {
    actions: sides.flatMap(({ actions }) => [...actions, ...more]),
    close: () =>
      (s.ending ? models : [s.pick(models)]).forEach((m) => m.close()),
    check: () => models.forEach((model) => model.check()),
    audit: () => models.forEach((model) => model.audit()),
  };
}

export function blockingQueue(s: Schedule): Subject {
  return channelsSubject(s, [queueSide(s)]);
}

export function blockingDeque(s: Schedule): Subject {
  return channelsSubject(s, [dequeSide(s)]);
}

export function selection(s: Schedule): Subject {
  const sides = [queueSide(s), s.pick([queueSide, dequeSide])(s)];
  const places: { model: Model; place: Taker & { state?: string } }[] = [];

  function selectOne(): void {
    const chosen = s.chance(0.5) ? sides : sides.toReversed();
    const call = s.call("select");
    for (const { model } of chosen) {
      const place = { call };
      model.takers.join(place);
      places.push({ model, place });
    }
    call.follow(
      select(chosen.map(({ model }) => model.channel), call.wait),
      ({ index, value }) => chosen[index]!.model.took(call.id, [value]),
      (error) =>
        error instanceof ClosedError
          ? sides.every(({ model }) => model.channel.closed)
          : sides.some(({ interruption }) => error === interruption),
    );
  }

  const subject = channelsSubject(s, sides, [selectOne, selectOne, selectOne]);
  return {
    ...subject,
    check() {
      for (const { model: { channel }, place } of places) {
        // A select gives up its place at a channel that has run dry, and waits on for the others.
        if (channel.closed && channel.size === 0) place.state = "left";
      }
      subject.check();
    },
  };
}
