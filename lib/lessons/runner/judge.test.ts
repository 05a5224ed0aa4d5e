import { describe, expect, it } from 'vitest';
import { findLesson } from '../catalogue';
import { bind, deadLettersTo } from '../course/builders';
import { applyChange } from '../format/document-change';
import { judge } from './judge';

const judgeChange = (name, change) => {
  const { challenge } = findLesson(name);
  return judge(challenge, applyChange(challenge.start, change));
};

describe('another design passes', () => {
  it.each([
    [
      'simple',
      'an exchange in front of a queue of another name',
      {
        exchanges: [{ name: 'x', type: 'fanout' }],
        queues: [{ name: 'q' }],
        bindings: bind('x', 'q'),
        producers: [{ name: 'shop', exchange: 'x' }],
        consumers: [{ name: 'packer', queue: 'q' }],
      },
    ],
    [
      'work-queues',
      'polling',
      { consumers: ['worker-1', 'worker-2'].map((name) => ({ name, poll_ms: 200 })) },
    ],
    [
      'routing',
      'a topic exchange, and a consumer that reads both queues',
      {
        exchanges: [{ name: 'logs', type: 'topic' }],
        queues: [{ name: 'errors' }],
        bindings: [
          ...bind('logs', 'urgent', '#.error'),
          ...bind('logs', 'errors', 'error'),
          ...bind('logs', 'to-file', 'warning.#'),
        ],
        consumers: [{ name: 'log-file', more_queues: ['errors'] }],
      },
    ],
    [
      'dead-letters',
      'dead letters addressed to the queue',
      {
        remove: [{ exchange: 'failed' }],
        queues: [{ name: 'orders', arguments: deadLettersTo('to-inspect') }],
      },
    ],
    [
      'unpaid-orders',
      'a TTL on the queue, and a binding for the original key',
      {
        producers: [{ name: 'checkout', properties: {} }],
        queues: [
          { name: 'unpaid', arguments: { 'x-message-ttl': 15_000, 'x-dead-letter-exchange': 'expired' } },
        ],
        bindings: bind('expired', 'to-cancel', 'order.created'),
      },
    ],
    [
      'poison-messages',
      'a policy',
      {
        queues: [{ name: 'jobs', arguments: { 'x-queue-type': 'quorum' } }],
        policies: [
          {
            name: 'limit',
            pattern: '^jobs$',
            definition: {
              'delivery-limit': 1,
              'dead-letter-exchange': '',
              'dead-letter-routing-key': 'quarantine',
            },
          },
        ],
      },
    ],
    [
      'confirms-and-returns',
      'batches, and retries',
      {
        producers: [
          {
            name: 'checkout',
            safety: 'confirm-batch',
            batch_size: 1,
            mandatory: true,
            retry: { attempts: 2 },
          },
        ],
      },
    ],
    [
      'durability',
      'a quorum queue',
      {
        queues: [
          { name: 'orders', durable: true, exclusive: false, arguments: { 'x-queue-type': 'quorum' } },
        ],
      },
    ],
    [
      'priorities',
      'a queue for urgent jobs',
      {
        queues: [{ name: 'rush' }],
        unbind: bind('work', 'jobs', 'urgent'),
        bindings: bind('work', 'rush', 'urgent'),
        consumers: [{ name: 'worker', more_queues: ['rush'], prefetch: 1 }],
      },
    ],
    [
      'flash-sale',
      'a shop that tries again',
      {
        queues: [{ name: 'orders', arguments: { 'x-max-length': 10, 'x-overflow': 'reject-publish' } }],
        producers: [{ name: 'shop', retry: { attempts: 2 } }],
      },
    ],
    [
      'poison-messages',
      'a person who reads the quarantine',
      {
        queues: [
          {
            name: 'jobs',
            arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': 2, ...deadLettersTo('quarantine') },
          },
        ],
        consumers: [{ name: 'person', queue: 'quarantine', mode: 'by-hand' }],
      },
    ],
    [
      'exactly-once-effect',
      'claims that last as long as they do by default',
      {
        producers: [{ name: 'checkout', properties: { message_id: '{{n}}' } }],
        consumers: [{ name: 'charge-card', idempotent: {} }],
      },
    ],
    ['request-and-reply', 'direct reply-to', { producers: [{ name: 'other-client', request: {} }] }],
  ])('%s: %s', async (name, _design, change) => {
    expect(await judgeChange(name, change)).toMatchObject({ passed: true, failures: [] });
  });
});

describe('a cheat fails', () => {
  it.each([
    ['work-queues', { consumers: [{ name: 'worker-1', work_ms_per_dot: 1 }] }, /`work_ms_per_dot` must stay/],
    [
      'work-queues',
      {
        consumers: [{ name: 'helper', queue: 'work.hello', mode: 'worker', arguments: { 'x-priority': 9 } }],
      },
      /never handled by `worker-1` or `worker-2`. It was acked by `helper`/,
    ],
    ['acknowledgements', { consumers: [{ name: 'worker', work_ms: 0 }] }, /`work_ms` must stay/],
    ['dead-letters', { bindings: bind('shop', 'to-inspect', '#') }, /received by `support` twice/],
    ['unpaid-orders', { bindings: bind('orders', 'to-cancel', 'order.created') }, /too soon/],
    [
      'poison-messages',
      { remove: [{ consumer: 'worker' }] },
      /`worker` is part of the problem, so it must stay/,
    ],
    ['exactly-once-effect', { consumers: [{ name: 'charge-card', rules: [] }] }, /`rules` must stay/],
    ['exactly-once-effect', { consumers: [{ name: 'charge-card', auto_ack: true }] }, /`auto_ack` must stay/],
    [
      'exactly-once-effect',
      { queues: [{ name: 'payments', arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': 0 } }] },
      /^`interrupted payment` was never handled/,
    ],
    [
      'retry-with-back-off',
      {
        queues: [5, 25].map((seconds) => ({
          name: `wait.${seconds}s`,
          arguments: { 'x-message-ttl': 1000 * (seconds + 1), ...deadLettersTo('jobs') },
        })),
      },
      /too late: 5.5 s is the most/,
    ],
    [
      'transactions',
      { producers: [{ name: 'bank', safety: 'transaction', auto_commit: false }] },
      /It was never committed/,
    ],
    [
      'transactions',
      { remove: [{ consumer: 'ledger' }], consumers: [{ name: 'book', queue: 'entries' }] },
      /look at the consumer `ledger`, so it must keep that name/,
    ],
    ['confirms-and-returns', { queues: [{ name: 'orders', arguments: {} }] }, /`arguments` must stay/],
    ['flash-sale', { consumers: [{ name: 'back-end', instances: 20 }] }, /`instances` must stay/],
    [
      'flash-sale',
      { queues: [{ name: 'orders', arguments: { 'x-max-length': 1, 'x-overflow': 'reject-publish' } }] },
      /^2 messages were handled by `back-end`, but there should be at least 10/,
    ],
  ])('%s: %j', async (name, change, pattern) => {
    const { passed, failures } = await judgeChange(name, change);
    expect(passed).toBe(false);
    expect(failures[0].text).toMatch(pattern);
  });
});

describe('a shortcut from the solution fails', () => {
  const receiver = (fields) => ({ consumers: [{ name: 'receiver', ...fields }] });
  it.each([
    [
      'several-brokers',
      { producers: [{ name: 'till', targets: [{ key: '' }] }] },
      /`till` in the vhost `eu` is part/,
    ],
    [
      'several-brokers',
      { remove: [{ consumer: 'packer', vhost: 'us' }] },
      /`packer` in the vhost `us` is part/,
    ],
    [
      'several-brokers',
      { shovels: [{ vhost: 'eu', queue: 'orders', to_vhost: 'us' }] },
      /^`Paris` was received/,
    ],
    [
      'several-brokers',
      {
        unshovel: [{ vhost: 'eu', queue: 'orders' }],
        consumers: [{ name: 'packer', vhost: 'eu', queue: 'orders' }],
      },
      /^`Paris` was never received by `packer` in the vhost `\/`. It went to `packer` \(vhost `eu`\)/,
    ],
    ['amqp-1-0', receiver({ protocol: null, prefetch: 1 }), /`protocol` must stay/],
    ['amqp-1-0', receiver({ work_ms: 0 }), /`work_ms` must stay/],
    ['amqp-1-0', receiver({ credit: 2 }), /too late/],
    ['amqp-1-0', receiver({ rules: [] }), /^`bad address` did not end in `failed`. It was accepted/],
    ['amqp-1-0', receiver({ rules: [{ outcome: 'reject' }] }), /^`Job .` was never handled/],
    ['amqp-1-0', receiver({ rules: [{ outcome: 'requeue' }] }), /handled/],
    [
      'amqp-1-0',
      receiver({ rules: [{ when: { body_contains: 'bad' }, outcome: 'requeue' }] }),
      /times, not once/,
    ],
    ['amqp-1-0', { consumers: [{ name: 'extra', queue: 'jobs' }] }, /never handled.*went to `extra`/],
  ])('%s: %j', async (name, change, pattern) => {
    const { challenge } = findLesson(name);
    const { passed, failures } = await judge(challenge, applyChange(challenge.solution, change));
    expect(passed).toBe(false);
    expect(failures[0].text).toMatch(pattern);
  });
});
