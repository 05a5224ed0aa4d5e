const queue = (args, more = {}) => ({ queues: [{ name: 'q', arguments: args, ...more }] });
const quorum = (args, more = {}) => queue({ 'x-queue-type': 'quorum', ...args }, more);
const exchange = (fields) => ({ exchanges: [{ name: 'x', type: 'direct', ...fields }] });
const policy = (definition, more = {}) => ({ policies: [{ name: 'p', pattern: '^q', definition, ...more }] });
const operatorPolicy = (definition) => ({
  parameters: [
    { component: 'operator_policy', name: 'p', value: { pattern: '^q', 'apply-to': 'queues', definition } },
  ],
});
const bound = (type, fields) => ({
  ...exchange({ type }),
  ...queue({}),
  bindings: [{ source: 'x', destination: 'q', ...fields }],
});
const reading = (...consumers) => ({
  consumers: consumers.map((fields, index) => ({ name: `c${index}`, queue: 'q', ...fields })),
});

/**
 * Documents close to the boundary of what RabbitMQ accepts, on both sides of it. The tests ask the broker
 * which side.
 */
export const borderline = {
  'a TTL as text': queue({ 'x-message-ttl': '5' }),
  'a negative TTL': queue({ 'x-message-ttl': -1 }),
  'a fractional TTL': queue({ 'x-message-ttl': 1.5 }),
  'a TTL of ten years': queue({ 'x-message-ttl': 315_360_000_000 }),
  'a TTL of over ten years': queue({ 'x-message-ttl': 315_360_000_001 }),
  'an expiry of 0': queue({ 'x-expires': 0 }),
  'a length limit of 0': queue({ 'x-max-length': 0 }),
  'a negative byte limit': queue({ 'x-max-length-bytes': -1 }),
  'a priority of 255': queue({ 'x-max-priority': 255 }),
  'a priority of 256': queue({ 'x-max-priority': 256 }),
  'an unknown overflow': queue({ 'x-overflow': 'drop-tail' }),
  'a number for a dead-letter exchange': queue({ 'x-dead-letter-exchange': 1 }),
  'single active as text': queue({ 'x-single-active-consumer': 'true' }),
  'an unknown queue type': queue({ 'x-queue-type': 'quorom' }),
  'an unknown argument': queue({ 'x-owner': { team: ['ops'] } }),
  'a delivery limit on a classic queue': queue({ 'x-delivery-limit': 3 }),
  'a priority on a quorum queue': quorum({ 'x-max-priority': 3 }),
  'a lazy quorum queue': quorum({ 'x-queue-mode': 'lazy' }),
  'reject-publish-dlx on a quorum queue': quorum({ 'x-overflow': 'reject-publish-dlx' }),
  'an exclusive quorum queue': quorum({}, { exclusive: true }),
  'an auto-delete quorum queue': quorum({}, { auto_delete: true }),
  'a transient quorum queue': quorum({}, { durable: false }),
  'an anonymous quorum queue': quorum({}, { anonymous: true }),
  'a queue declared twice alike': { queues: [{ name: 'q' }, { name: 'q' }] },
  'a queue declared twice, differently': { queues: [{ name: 'q' }, { name: 'q', durable: false }] },
  'a name of 255 bytes': queue({}, { name: 'q'.repeat(255) }),
  'a name of 256 bytes': queue({}, { name: 'é'.repeat(128) }),
  'a built-in exchange declared as it is': exchange({ name: 'amq.topic', type: 'topic' }),
  'a built-in exchange declared otherwise': exchange({ name: 'amq.topic' }),
  'a new exchange named amq.*': exchange({ name: 'amq.mine' }),
  'the default exchange declared': exchange({ name: '' }),
  'an exchange type in capitals': exchange({ type: 'Topic' }),
  'a number for an alternate': exchange({ arguments: { 'alternate-exchange': 1 } }),
  'a binding from the default exchange': bound('direct', { source: '' }),
  'a binding to nothing': bound('direct', { destination: 'none' }),
  'an exchange bound to itself': bound('fanout', { destination: 'x', destination_type: 'exchange' }),
  'an unknown match mode': bound('headers', { arguments: { 'x-match': 'some' } }),
  'an unknown match mode on a topic exchange': bound('topic', { arguments: { 'x-match': 'some' } }),
  'an empty policy': policy({}),
  'a policy setting with x-': policy({ 'x-max-length': 1 }),
  'a policy TTL as text': policy({ 'message-ttl': '5' }),
  'a policy with a broken pattern': policy({ 'max-length': 1 }, { pattern: '(' }),
  'a policy with a dead-letter key alone': policy({ 'dead-letter-routing-key': 'k' }),
  'a pattern that looks behind for any length': policy({ 'max-length': 1 }, { pattern: '(?<=a+)b' }),
  'a pattern that looks behind for two lengths': policy({ 'max-length': 1 }, { pattern: '(?<=a|bb)c' }),
  "a pattern with JavaScript's escapes": policy({ 'max-length': 1 }, { pattern: '\\u0041' }),
  'a pattern with an empty class': policy({ 'max-length': 1 }, { pattern: '[^]' }),
  mirroring: policy({ 'ha-mode': 'all' }),
  'mirroring to a number of nodes, without the number': policy({ 'ha-mode': 'exactly' }),
  'a mirroring setting without a mode': policy({ 'ha-sync-mode': 'automatic' }),
  'a transient queue': queue({}, { durable: false }),
  'a transient exclusive queue': queue({}, { durable: false, exclusive: true }),
  'a transient anonymous queue': queue({}, { durable: false, anonymous: true }),
  'a master locator': queue({ 'x-queue-master-locator': 'min-masters' }),
  'a master locator in a policy': policy({ 'queue-master-locator': 'min-masters' }),
  'a leader locator on a classic queue': queue({ 'x-queue-leader-locator': 'balanced' }),
  'queue version 1': queue({ 'x-queue-version': 1 }),
  'queue version 1 in a policy': policy({ 'queue-version': 1 }),
  'an unknown queue mode': queue({ 'x-queue-mode': 'eager' }),
  'a consumer timeout on a classic queue': queue({ 'x-consumer-timeout': 60_000 }),
  'a negative consumer timeout': quorum({ 'x-consumer-timeout': -1 }),
  'a consumer with its own timeout on a classic queue': {
    ...queue({}),
    ...reading({ arguments: { 'x-consumer-timeout': 1000 } }),
  },
  'a consumer with its own timeout on a quorum queue': {
    ...quorum({}),
    ...reading({ arguments: { 'x-consumer-timeout': 1000 } }),
  },
  'delayed retry on a classic queue': queue({ 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 5 }),
  'an unknown type of delayed retry': quorum({ 'x-delayed-retry-type': 'some' }),
  'delayed retry in a policy': policy({ 'delayed-retry-type': 'all', 'delayed-retry-min': 5 }),
  'delayed retry in a policy, without a minimum': policy({ 'delayed-retry-type': 'all' }),
  'a longest retry delay below the shortest': policy({ 'delayed-retry-min': 5, 'delayed-retry-max': 4 }),
  'a negative delivery limit in a policy': policy({ 'delivery-limit': -1 }),
  'an operator policy with a length limit': operatorPolicy({ 'max-length': 1 }),
  'an operator policy with a dead-letter exchange': operatorPolicy({ 'dead-letter-exchange': 'x' }),
  'two # words': bound('topic', { routing_key: '#.a.#' }),
  'three # words': bound('topic', { routing_key: '#.a.#.#' }),
  'a consumer of nothing': reading({}),
  'an exclusive consumer beside another': { ...queue({}), ...reading({}, { exclusive: true }) },
  'two exclusive consumers of a quorum queue': {
    ...quorum({}),
    ...reading({ exclusive: true }, { exclusive: true }),
  },
  'an exclusive single active consumer': {
    ...queue({ 'x-single-active-consumer': true }),
    ...reading({ exclusive: true }),
  },
  'a consumer priority as text': { ...queue({}), ...reading({ arguments: { 'x-priority': '1' } }) },
};
