import { seededRandomInt } from '../../lib/broker/builtin/random-int';
import { profileOf } from '../../lib/semantics/version-profile';

const HASH = 'x-consistent-hash';
const WAIT_MS = 1200;
const TTLS = [700, 1900];

/**
 * Generates a document and script from a seed. Each seed enables only a few features, since a case with all
 * of them rarely tests any in depth. With `portable`, it uses only features that behave the same on RabbitMQ
 * 3.10 as on 4.0.
 */
export function generate(seed, { rabbitmq = '4.0', portable = false } = {}) {
  const profile = profileOf({ rabbitmq });
  const random = seededRandomInt(seed);
  const pick = (...items) => items[random(items.length)];
  const often = (percent) => random(100) < percent;
  const some = (min, max, make) =>
    Array.from({ length: min + random(max - min + 1) }, (_, index) => make(index));
  const odds = {
    routing: 45,
    limits: 55,
    deadLetters: 65,
    priorities: 35,
    policies: 30,
    quorum: portable ? 0 : 50,
    ttl: 25,
    zeroTtl: 20,
    lifetimes: 15,
    rivals: 35,
    copies: portable ? 0 : 25,
    faults: 12,
    atLeastOnce: 30,
    delays: portable ? 0 : 25,
    timeouts: profile.consumerTimeoutBy === 'queue' ? 20 : 0,
    operator: portable ? 0 : 15,
    defaultType: portable ? 0 : 20,
    streams: portable ? 0 : 10,
    hashing: portable ? 0 : 10,
  };
  const on = Object.fromEntries(Object.entries(odds).map(([name, percent]) => [name, often(percent)]));
  const isTimed = on.ttl || (on.quorum && (on.delays || on.timeouts));
  const isQuorumByDefault = on.quorum && on.defaultType;
  // Where a queue counts header bytes, Warren's tracking header makes messages larger on RabbitMQ.
  on.byteLimits = on.limits && !(on.quorum && profile.quorumCountsHeaderBytes);
  // RabbitMQ 4.3.5 hangs when delayed messages alone exceed a drop-head queue's limit.
  const mustRejectPublish = on.quorum && on.delays && profile.hasDelayedRetry;
  const when = (feature, percent, make) => (on[feature] && often(percent) ? make() : undefined);

  const queueNames = some(1, on.routing ? 4 : 3, (index) => `q${index}`);
  const word = () => pick('a', 'a', 'b', 'b', 'c', '');
  const key = () => (on.routing && often(60) ? some(0, 3, word).join('.') : pick('a', ...queueNames));
  const pattern = () => {
    const words = some(0, 3, () => pick(word(), word(), '*', '#', '#'));
    return words.filter((part) => part === '#').length > profile.maxHashWords ? '#.#' : words.join('.');
  };
  const overflow = () =>
    mustRejectPublish
      ? 'reject-publish'
      : when('limits', 50, () => pick('drop-head', 'reject-publish', 'reject-publish', 'reject-publish-dlx'));
  const deliveryLimit = (prefix) => pick(0, 1, 2, prefix || profile.negativeLimitIsUnlimited ? -1 : 3);
  const headers = () =>
    Object.fromEntries(some(0, 2, () => [pick('h', 'i', 'x-j'), pick(1, 1, '1', true, null)]));
  const ttl = () => when('zeroTtl', 30, () => 0) ?? when('ttl', 45, () => pick(...TTLS));

  const exchangeNames = some(1, on.routing ? 4 : 2, (index) => `x${index}`);
  const exchanges = exchangeNames.map((name) => ({
    name,
    type:
      when('hashing', 60, () => HASH) ??
      (on.routing
        ? pick('direct', 'fanout', 'topic', 'topic', 'headers')
        : pick('direct', 'fanout', 'fanout')),
    internal: when('faults', 20, () => true),
    auto_delete: when('lifetimes', 40, () => true),
    arguments: { 'alternate-exchange': when('routing', 30, () => pick('nowhere', ...exchangeNames)) },
  }));
  const types = new Map([
    ...exchanges.map(({ name, type }) => [name, type]),
    ...(on.routing && often(25) ? [['amq.topic', 'topic']] : []),
  ]);
  const exchange = () => pick(...types.keys());

  const settings = (prefix, quorum) => {
    const deadLetterExchange = when('deadLetters', 75, () =>
      pick('', exchange(), exchange(), when('faults', 50, () => 'nowhere') ?? exchange()),
    );
    const atLeastOnce = quorum && when('atLeastOnce', 75, () => 'at-least-once');
    // Versions without delayed retry ignore its arguments, and refuse its policy settings.
    const delayed = quorum && (prefix || profile.hasDelayedRetry) && when('delays', 75, () => true);
    const table = {
      'dead-letter-exchange': deadLetterExchange,
      'dead-letter-routing-key':
        deadLetterExchange !== undefined && often(deadLetterExchange === '' ? 85 : 35) ? key() : undefined,
      'max-length': when('limits', 50, () => pick(0, 1, 2, 2, 3, 5)),
      'max-length-bytes': when('byteLimits', 20, () => pick(3, 8, 14)),
      overflow: atLeastOnce && often(85) ? 'reject-publish' : overflow(),
      'message-ttl': ttl(),
      'delivery-limit': quorum && often(55) ? deliveryLimit(prefix) : undefined,
      'dead-letter-strategy': atLeastOnce || undefined,
      'consumer-timeout': quorum ? when('timeouts', 75, () => pick(...TTLS)) : undefined,
      ...(delayed && {
        'delayed-retry-type': pick('all', 'all', 'failed', 'returned', 'disabled'),
        'delayed-retry-min': TTLS[0],
        'delayed-retry-max': pick(undefined, ...TTLS),
      }),
    };
    return Object.fromEntries(
      Object.entries(table).flatMap(([name, value]) => (value === undefined ? [] : [[prefix + name, value]])),
    );
  };
  const stream = when('streams', 100, () => queueNames.at(-1));
  const queues = queueNames.map((name) => {
    if (name === stream) return { name, arguments: { 'x-queue-type': 'stream' } };
    const quorum = on.quorum && often(70);
    const classic = (percent, value) => (quorum ? undefined : when('lifetimes', percent, () => value));
    return {
      name,
      auto_delete: classic(45, true),
      arguments: {
        ...(on.policies && often(40) ? {} : settings('x-', quorum)),
        'x-queue-type': quorum === isQuorumByDefault ? undefined : quorum ? 'quorum' : 'classic',
        'x-max-priority': quorum ? undefined : when('priorities', 70, () => pick(portable ? 1 : 0, 2, 5)),
        'x-single-active-consumer': when('rivals', 35, () => true),
        'x-expires': on.ttl ? classic(40, pick(...TTLS)) : undefined,
      },
    };
  });

  const bindings = some(1, on.routing ? 8 : 4, () => {
    const source = exchange();
    const toExchange = on.routing && often(25);
    const type = types.get(source);
    return {
      source,
      destination: toExchange ? exchange() : pick(...queueNames),
      destination_type: toExchange ? 'exchange' : 'queue',
      routing_key: type === 'topic' ? pattern() : type === HASH ? pick('1', '1', '3') : key(),
      arguments:
        type === 'headers'
          ? { ...headers(), 'x-match': pick(undefined, 'all', 'any', 'all-with-x', 'any-with-x') }
          : {},
    };
  });

  // Priorities differ, since RabbitMQ does not say which of two equal policies wins.
  const policies = some(0, on.policies ? 3 : 0, (priority) => ({
    name: `p${priority}`,
    priority,
    pattern: pick('.*', '^q', '0$', '1', '^(?!amq\\.)', '[02]'),
    'apply-to': pick('all', 'queues', 'queues', ...(portable ? [] : ['classic_queues', 'quorum_queues'])),
    definition: {
      'max-length': 50,
      ...settings('', on.quorum && often(50)),
      'alternate-exchange': when('routing', 30, exchange),
    },
  }));

  const parameters = some(on.operator ? 1 : 0, on.operator ? 2 : 0, (priority) => ({
    component: 'operator_policy',
    name: `p${priority}`,
    value: {
      priority,
      pattern: pick('^q', '^q', '0$', '^q[12]'),
      'apply-to': pick('queues', 'queues', 'classic_queues', 'quorum_queues'),
      definition: {
        'max-length': pick(1, 2, 3, 50),
        overflow: overflow(),
        'message-ttl': ttl(),
        'delivery-limit': when('quorum', 40, () => deliveryLimit('')),
      },
    },
  }));

  const consumers = some(1, on.rivals ? 4 : 3, (index) => ({
    name: `c${index}`,
    queue: on.rivals && often(70) ? 'q0' : pick(...queueNames),
    mode: pick('by-hand', 'by-hand', 'by-hand', 'auto-ack'),
    prefetch: pick(0, 1, 1, 2, 3),
    autostart: false,
    exclusive: when('rivals', 12, () => true),
    arguments: { 'x-priority': when('rivals', 40, () => pick(-1, 1, 5)) },
  }));
  // A stream delivers in chunks, whose size depends on timing, so the prefetch is never reached.
  for (const reader of consumers.filter(({ queue }) => queue === stream))
    Object.assign(reader, {
      mode: 'by-hand',
      prefetch: 500,
      arguments: { 'x-stream-offset': pick('first', 'next', 1, undefined) },
    });

  let [published, waits] = [0, 0];
  const consumer = () => pick(...consumers).name;
  const publish = () => {
    const direct = often(on.routing ? 15 : 55);
    const expiration = when('faults', 8, () => 'soon') ?? (often(40) ? ttl()?.toString() : undefined);
    return {
      do: 'publish',
      exchange: direct ? '' : (when('faults', 10, () => 'nowhere') ?? exchange()),
      routing_key: direct ? pick('q0', ...queueNames) : key(),
      body: `${++published}${on.limits ? '.'.repeat(random(4)) : ''}`,
      mandatory: often(40),
      headers: {
        ...(on.routing ? headers() : {}),
        CC: when('copies', 30, () => some(0, 2, key)),
        BCC: when('copies', 30, () => some(0, 2, key)),
      },
      properties: { priority: when('priorities', 75, () => pick(0, 1, 2, 4, 5, 9, 31, 200)), expiration },
    };
  };
  const settle = () => ({
    consumer: consumer(),
    body: often(12) ? `${1 + random(published + 1)}` : undefined,
  });
  const weighted = [
    [12, publish],
    [5, () => ({ do: pick('reject', 'nack'), ...settle(), requeue: true })],
    [3, () => ({ do: pick('reject', 'nack'), ...settle() })],
    [3, () => ({ do: 'ack', ...settle() })],
    [4, () => ({ do: 'start', consumer: consumer() })],
    [2, () => ({ do: pick('cancel', 'crash', 'crash'), consumer: consumer() })],
    [2, () => ({ do: pick('depth', 'depth', 'depth', 'purge', 'drain'), queue: pick(...queueNames) })],
    [isTimed ? 2 : 0, () => (++waits <= 2 ? { do: 'wait', ms: WAIT_MS } : publish())],
  ].flatMap(([weight, make]) => Array(weight).fill(make));
  const script = [
    ...consumers.filter(() => often(45)).map(({ name }) => ({ do: 'start', consumer: name })),
    ...some(15, 35, () => pick(...weighted)()),
    ...queueNames.flatMap((queue) => [
      { do: 'depth', queue },
      { do: 'drain', queue },
    ]),
    ...consumers.map(({ name }) => ({ do: 'received', consumer: name })),
  ];
  return JSON.parse(
    JSON.stringify({
      warren: 1,
      title: `Seed ${seed}`,
      rabbitmq,
      vhosts: isQuorumByDefault ? [{ name: '/', metadata: { default_queue_type: 'quorum' } }] : [],
      exchanges,
      queues,
      bindings,
      policies,
      parameters,
      consumers,
      script,
    }),
  );
}
