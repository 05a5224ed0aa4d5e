import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { rabbitMqVersions } from '@/lib/document/fields';
import { examples } from '@/lib/lessons/examples';
import { deadLetters, policy, queue, quorum, sender, worker } from '@/test/support/documents/warning-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { reportUpgrade } from './report';
import { summarize } from './summary';

/** `to` is a version, or `quorum`. */
const targetOf = (to) => (to === 'quorum' ? { classicToQuorum: true } : { rabbitmq: to });
const reportOf = (parts, from, to) => reportUpgrade(documentOf({ ...parts, rabbitmq: from }), targetOf(to));
const listed = (findings) => findings.map(({ rule, subject }) => `${rule} ${subject.name}`);

const acking = [worker('c')];
const autoAck = [{ name: 'c', queue: 'q' }];
const following = (outcome) => [worker('c', { rules: [{ outcome }] })];
const withPriorities = (...priorities) =>
  priorities.map((priority, index) => sender(`p${index}`, { properties: { priority } }));
const ranked = [worker('a'), worker('b', { arguments: { 'x-priority': 5 } })];
const limited = { 'x-delivery-limit': 3 };
const retrying = { 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 100 };

describe('silent changes', () => {
  it.each([
    [
      'a mirrored queue',
      '3.13',
      '4.0',
      { queues: [queue('q'), queue('r')], policies: [policy('ha', { 'ha-mode': 'all' })] },
      ['mirroring q'],
    ],
    [
      'a policy that mirroring kept from a quorum queue',
      '3.13',
      '4.0',
      {
        queues: [quorum('q')],
        consumers: autoAck,
        policies: [policy('p', { 'ha-mode': 'all', 'message-ttl': 5 })],
      },
      ['effective-settings q'],
    ],
    [
      'the default delivery limit',
      '3.13',
      '4.0',
      { queues: [quorum('q')], consumers: acking },
      ['delivery-limit q'],
    ],
    [
      'a requeue that no longer goes to the back',
      '3.13',
      '4.0',
      { queues: [quorum('q')], consumers: following('requeue') },
      ['delivery-limit q', 'requeue-position q'],
    ],
    ['a quorum queue with auto-ack', '3.13', '4.3', { queues: [quorum('q')], consumers: autoAck }, []],
    [
      'a nack',
      '4.2',
      '4.3',
      { queues: [quorum('q', limited)], consumers: following('nack') },
      ['requeue-counting c'],
    ],
    [
      'a nack, on an older version',
      '4.3',
      '4.2',
      { queues: [quorum('q', limited)], consumers: following('nack') },
      ['requeue-counting c'],
    ],
    ['a basic.reject', '4.2', '4.3', { queues: [quorum('q', limited)], consumers: following('requeue') }, []],
    ['a nack in a classic queue', '4.2', '4.3', { queues: [queue('q')], consumers: following('nack') }, []],
    ['consumers that are not drawn', '4.2', '4.3', { queues: [quorum('q')] }, ['requeue-counting q']],
    [
      'a queue that only parks',
      '4.2',
      '4.3',
      {
        queues: [quorum('q', deadLetters('', 'r')), quorum('r')],
        producers: [sender('p')],
        consumers: following('reject'),
      },
      [],
    ],
    [
      'rejections into a classic queue',
      '4.2',
      '4.3',
      { queues: [queue('q', deadLetters('', 'r')), queue('r')], consumers: following('reject') },
      ['redelivered-dead-letters q'],
    ],
    [
      'rejections into a queue that becomes quorum',
      '4.2',
      'quorum',
      {
        queues: [quorum('q', deadLetters('', 'r')), queue('r')],
        producers: [sender('p')],
        consumers: following('reject'),
      },
      ['redelivered-dead-letters q'],
    ],
    [
      'delayed retry',
      '4.2',
      '4.3',
      { queues: [quorum('q', retrying)], consumers: acking },
      ['delayed-retry q'],
    ],
    [
      "a classic queue's timeout",
      '4.2',
      '4.3',
      { queues: [queue('q')], policies: [policy('p', { 'consumer-timeout': 60_000 })] },
      ['consumer-timeout q'],
    ],
    [
      'work that outlasts the default timeout',
      '4.2',
      '4.3',
      { queues: [quorum('q')], consumers: [worker('c', { work_ms: 3_600_000 })] },
      ['consumer-timeout q'],
    ],
    [
      'priorities 1 and none',
      '4.2',
      '4.3',
      { queues: [quorum('q')], consumers: acking, producers: withPriorities(1, undefined) },
      ['priorities q'],
    ],
    [
      'one priority',
      '4.2',
      '4.3',
      { queues: [quorum('q')], consumers: acking, producers: withPriorities(7) },
      [],
    ],
    [
      'priorities that stay strict',
      '4.3',
      'quorum',
      { queues: [queue('q', { 'x-max-priority': 5 })], consumers: autoAck, producers: withPriorities(1, 2) },
      [],
    ],
    [
      'a limit in bytes',
      '4.2',
      '4.3',
      { queues: [quorum('q', { 'x-max-length-bytes': 99 })], consumers: acking },
      ['overflow q'],
    ],
    [
      'the order of an overflow',
      '4.1',
      '4.2',
      { queues: [quorum('q', { 'x-max-length-bytes': 99, ...deadLetters('') })] },
      ['overflow q'],
    ],
    [
      'reject-publish-dlx',
      '4.0',
      'quorum',
      { queues: [queue('q', { 'x-max-length': 1, 'x-overflow': 'reject-publish-dlx' })], consumers: autoAck },
      ['effective-settings q'],
    ],
    [
      'a lazy policy',
      '4.0',
      'quorum',
      {
        queues: [queue('q')],
        consumers: autoAck,
        policies: [policy('p', { 'queue-mode': 'lazy', 'max-length': 5 })],
      },
      ['effective-settings q'],
    ],
    [
      'an expiry',
      '4.3',
      'quorum',
      { queues: [queue('q', { 'x-expires': 1000 })] },
      ['delivery-limit q', 'expiry-renewal q'],
    ],
    [
      'an exclusive consumer',
      '4.0',
      'quorum',
      { queues: [queue('q')], consumers: [{ ...autoAck[0], exclusive: true }] },
      ['exclusive-consumer c'],
    ],
    [
      'ranked single active consumers',
      '3.13',
      '4.0',
      { queues: [quorum('q', { 'x-single-active-consumer': true, ...limited })], consumers: ranked },
      ['single-active-consumer q'],
    ],
    [
      'a published x-death',
      '3.13',
      '4.0',
      { queues: [queue('q')], producers: [sender('p', { headers: { 'x-death': [] } })] },
      ['published-x-death p'],
    ],
    [
      'AMQP 1.0',
      '4.2',
      '4.3',
      { queues: [queue('q')], producers: [sender('p', { protocol: '1.0' })] },
      ['amqp1-addresses p'],
    ],
    [
      'a rule on x-delivery-count',
      '4.2',
      '4.3',
      {
        queues: [quorum('q')],
        consumers: [
          worker('c', {
            rules: [
              { when: { header: { name: 'x-delivery-count', equals: '3' } }, outcome: 'ack' },
              { outcome: 'nack' },
            ],
          }),
        ],
      },
      ['requeue-counting c', 'delivery-count-header c'],
    ],
    [
      'a purge of held dead letters',
      '4.2',
      '4.3',
      {
        queues: [
          quorum('q', {
            'x-dead-letter-strategy': 'at-least-once',
            'x-overflow': 'reject-publish',
            ...deadLetters(''),
          }),
        ],
        consumers: acking,
        script: [{ do: 'purge', queue: 'q' }],
      },
      ['purged-dead-letters q'],
    ],
  ])('for %s, from %s to %s', (_what, from, to, parts, expected) => {
    const document = documentOf({ ...parts, rabbitmq: from });
    const { changed, fixed } = reportUpgrade(document, targetOf(to));
    expect(listed(changed)).toEqual(expected);
    for (const { message, advice, fix } of changed) {
      expect(advice).toMatch(/\.$/);
      if (!fix) continue;
      const next = reportUpgrade(document, targetOf(to), fix.apply(fixed));
      expect([...next.refused, ...next.changed.filter((left) => left.message === message)]).toEqual([]);
    }
  });

  it.each(Object.entries(examples))(
    'are absent when the example %s stays on its version',
    (_name, example) => {
      for (const version of rabbitMqVersions)
        expect(reportOf(example, version, version)).toMatchObject({
          refused: [],
          changed: [],
          kept: [],
          notes: [],
        });
    },
  );
});

describe('refusals', () => {
  it('leave out the errors that the drawing already has, and do not fix those', () => {
    const { refused, fixed } = reportOf(
      { queues: [{ name: 'a', durable: false }, queue('b', { 'x-delivery-limit': 1 })] },
      '4.0',
      '4.3',
    );
    expect(listed(refused)).toEqual(['queue-refused a']);
    expect(listed(checkErrors(fixed))).toEqual(['queue-refused b']);
  });

  it('include a later subscription, and an exchange type that an older version lacks', () => {
    const consumers = [worker('c', { autostart: false, arguments: { 'x-consumer-timeout': 5 } })];
    expect(listed(reportOf({ queues: [queue('q')], consumers }, '4.2', '4.3').refused)).toEqual([
      'start-refused c',
    ]);
    expect(
      listed(reportOf({ exchanges: [{ name: 'x', type: 'x-local-random' }] }, '4.0', '3.13').refused),
    ).toEqual(['exchange-refused x']);
  });

  it('do not include the queues that have to stay classic', () => {
    const queues = [
      { name: 'reply', exclusive: true },
      { name: 'temp', durable: false },
      queue('lazy', { 'x-queue-mode': 'lazy' }),
    ];
    const { refused, kept, fixed } = reportOf({ queues }, '4.0', 'quorum');
    expect([listed(refused), listed(kept)]).toEqual([
      ['queue-refused temp', 'queue-refused lazy'],
      ['stays-classic reply'],
    ]);
    expect(fixed.queues.map((item) => item.arguments)).toEqual([
      {},
      { 'x-queue-type': 'quorum' },
      { 'x-queue-type': 'quorum' },
    ]);
  });
});

it.each([
  ['4.0', '3.13'],
  ['4.3', '3.13'],
  ['3.13', '4.0'],
])('does not say from %s to %s how a message comes back that its first requeue kills', (from, to) => {
  const parts = {
    queues: [quorum('q', { 'x-delivery-limit': -1, ...retrying })],
    consumers: following('requeue'),
  };
  expect(listed(reportOf(parts, from, to).changed)).toEqual(['delivery-limit q']);
});

it.each([
  ['a', 'b', '1 object would be refused, and 1 object would'],
  ['a', 'a', '1 object would be refused. Once that is fixed, it would'],
  ['ab', 'bc', '2 objects would be refused. Once that is fixed, 1 of them and 1 other object would'],
])('counts each object once if %s is refused and %s changes', (refused, changed, start) => {
  const about = (names) => [...names].map((name) => ({ subject: { kind: 'queue', vhost: '/', name } }));
  expect(summarize({ refused: about(refused), changed: about(changed) })).toBe(
    `${start} silently behave differently.`,
  );
});
