const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const bind = (source, destination, routing_key = '', destination_type = 'queue') => ({
  source,
  destination,
  routing_key,
  destination_type,
});

const WORDS =
  'orders billing stock search audit mail login refund shipping catalog review coupon tax fraud ledger export upload report session profile basket payout invoice return loyalty pricing routing tracking support archive'.split(
    ' ',
  );

export function shards(count = 100) {
  return {
    warren: 1,
    title: 'Shards',
    exchanges: [{ name: 'jobs', type: 'direct' }],
    queues: [...many(count, (index) => ({ name: `jobs.shard-${index}` })), { name: 'audit' }],
    bindings: [
      ...many(count, (index) => bind('jobs', `jobs.shard-${index}`, `s${index}`)),
      bind('jobs', 'audit', 'audit'),
    ],
  };
}

/** One exchange with many queues, whose names have nothing in common. */
export function wideFan(count) {
  const name = (index) => WORDS[index % 30] + (index < 30 ? '' : WORDS[Math.floor(index / 30)].toUpperCase());
  return {
    warren: 1,
    title: 'Wide fan',
    exchanges: [{ name: 'events', type: 'topic' }],
    queues: many(count, (index) => ({ name: name(index) })),
    bindings: many(count, (index) => bind('events', name(index), `${WORDS[index % 30]}.#`)),
  };
}

/** Services with an exchange and queues each. The queues share a dead-letter exchange, and some read another service. */
export function services(count, queuesEach, vhostOf = () => '/') {
  const own = many(count, (index) => ({
    service: WORDS[index % 30] + 's'.repeat(index / 30),
    vhost: vhostOf(index),
  }));
  const queues = own.flatMap(({ service, vhost }, index) =>
    many(queuesEach, (at) => {
      const topic = `${WORDS[Math.floor(at / 8)]}.${WORDS[29 - (at % 8)]}`;
      const next = own[index + 1];
      const source = at === 0 && index % 3 === 0 && next?.vhost === vhost ? next.service : service;
      return { name: `${service}.${topic}`, vhost, topic, source };
    }),
  );
  const vhosts = [...new Set(own.map(({ vhost }) => vhost))];
  return {
    warren: 1,
    title: 'Services',
    exchanges: [
      ...own.map(({ service, vhost }) => ({ name: `${service}.events`, type: 'topic', vhost })),
      ...vhosts.map((vhost) => ({ name: 'dead', type: 'fanout', vhost })),
    ],
    queues: [
      ...queues.map(({ name, vhost }) => ({ name, vhost, arguments: { 'x-dead-letter-exchange': 'dead' } })),
      ...vhosts.map((vhost) => ({ name: 'parked', vhost })),
    ],
    bindings: [
      ...queues.map(({ name, vhost, topic, source }) => ({
        ...bind(`${source}.events`, name, topic),
        vhost,
      })),
      ...vhosts.map((vhost) => ({ ...bind('dead', 'parked'), vhost })),
    ],
  };
}
