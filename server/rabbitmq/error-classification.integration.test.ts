import { describe, expect, it } from 'vitest';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { documentOf, startTestRun } from '@/test/support/runs/test-run';

const existing = {
  exchanges: [
    { name: 'inner', type: 'fanout', internal: true },
    { name: 'h', type: 'headers' },
  ],
  queues: [{ name: 'q' }],
};

const declareQueue = (fields) => (host) =>
  host.declareQueue(documentOf({ queues: [{ name: 'new', ...fields }] }).queues[0]);
const declareExchange = (fields) => (host) =>
  host.declareExchange(documentOf({ exchanges: [{ name: 'new', type: 'direct', ...fields }] }).exchanges[0]);
const bind = (fields) => (host) =>
  host.bind(documentOf({ bindings: [{ source: 'h', destination: 'q', ...fields }] }).bindings[0]);
const setPolicy = (fields) => (host) =>
  host.setPolicy(
    documentOf({ policies: [{ name: 'p', pattern: 'q', definition: { 'max-length': 1 }, ...fields }] })
      .policies[0],
  );
const publish = (fields) => (host) =>
  host.publish({
    id: 1,
    exchange: '',
    routingKey: 'q',
    body: '',
    headers: {},
    properties: {},
    mandatory: false,
    ...fields,
  });

const quorum = { 'x-queue-type': 'quorum' };

const cases = [
  [{ kind: 'reserved-name' }, declareQueue({ name: 'amq.mine' })],
  [{ kind: 'inequivalent-argument', name: 'auto_delete' }, declareQueue({ name: 'q', auto_delete: true })],
  [{ kind: 'invalid-argument', name: 'x-message-ttl' }, declareQueue({ arguments: { 'x-message-ttl': -1 } })],
  [
    { kind: 'unsupported-argument', name: 'x-queue-mode' },
    declareQueue({ arguments: { ...quorum, 'x-queue-mode': 'lazy' } }),
  ],
  [
    { kind: 'dead-letter-key-without-exchange' },
    declareQueue({ arguments: { 'x-dead-letter-routing-key': 'k' } }),
  ],
  [{ kind: 'auto-delete-needs-classic' }, declareQueue({ auto_delete: true, arguments: quorum })],
  [{ kind: 'transient-needs-classic' }, declareQueue({ durable: false, arguments: quorum })],
  [{ kind: 'unknown-exchange-type', name: 'odd' }, declareExchange({ type: 'odd' })],
  [
    { kind: 'invalid-argument-type', name: 'alternate-exchange' },
    declareExchange({ arguments: { 'alternate-exchange': 1 } }),
  ],
  [{ kind: 'default-exchange' }, bind({ source: '' })],
  [{ kind: 'no-queue', name: 'missing' }, bind({ destination: 'missing' })],
  [{ kind: 'invalid-x-match' }, bind({ arguments: { 'x-match': 'some' } })],
  [{ kind: 'no-exchange', name: 'missing' }, publish({ exchange: 'missing' })],
  [{ kind: 'internal-exchange', name: 'inner' }, publish({ exchange: 'inner' })],
  [{ kind: 'invalid-expiration' }, publish({ properties: { expiration: 'soon' } })],
  [{ kind: 'invalid-cc-header' }, publish({ headers: { CC: 'k' } })],
  [{ kind: 'wrong-user-id' }, publish({ properties: { user_id: 'ann' } })],
  [{ kind: 'no-direct-reply-consumer' }, publish({ properties: { reply_to: 'amq.rabbitmq.reply-to' } })],
  [{ kind: 'invalid-policy-value' }, setPolicy({ definition: { 'max-length': -1 } })],
  [{ kind: 'invalid-policy-pattern' }, setPolicy({ pattern: '(' })],
  [{ kind: 'empty-policy' }, setPolicy({ definition: {} })],
];

describe.each([
  ['the built-in broker', startBuiltinRun],
  ['RabbitMQ', startTestRun],
])('a refusal by %s', (_name, start) => {
  it.each(cases)('carries the reason %j', async (reason, operation) => {
    const { run } = await start(existing);
    // A version that allows no transient queue at all says that first.
    const isMasked =
      reason.kind === 'transient-needs-classic' &&
      !brokerProfile(run.placement.version).allowsTransientQueues;
    await expect(operation(await run.context.broker.vhost('/'))).rejects.toMatchObject({
      reason: isMasked ? { kind: 'transient-queue' } : reason,
    });
  });
});
