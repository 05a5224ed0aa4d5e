import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { exportFormats } from '@/lib/formats/export';
import { importFile } from '@/lib/formats/import';
import { diffTopologies } from './diff';
import { toMarkdown } from './markdown';
import { describeDiff } from './report';

const side = (parts, more = {}) => ({
  format: 'warren',
  document: loadDocument({ warren: 1, ...parts }),
  ...more,
});
const compare = (old, next) => diffTopologies(side(old), side(next));
const listed = ({ changes }) =>
  changes.map(({ change, kind, vhost, name }) => `${change} ${kind} ${vhost} ${name}`);
const inVhost = (vhost, parts) =>
  Object.fromEntries(
    Object.entries(parts).map(([list, items]) => [list, items.map((item) => ({ ...item, vhost }))]),
  );

const shop = {
  exchanges: [
    { name: 'orders', type: 'topic' },
    { name: 'dead', type: 'fanout' },
  ],
  queues: [{ name: 'audit' }, { name: 'billing', arguments: { 'x-message-ttl': 1000, 'x-max-length': 5 } }],
  bindings: [
    { source: 'orders', destination: 'audit', routing_key: 'order.#' },
    { source: 'orders', destination: 'billing', routing_key: '#.paid' },
  ],
};

describe('objects', () => {
  it("ignores order, layout, repeats and a broker's defaults", () => {
    const next = {
      title: 'Another title',
      vhosts: [
        { name: '/', metadata: { description: 'Default virtual host', default_queue_type: 'classic' } },
      ],
      exchanges: [{ name: 'amq.topic', type: 'topic' }, ...shop.exchanges.toReversed()],
      queues: [
        { name: 'billing', arguments: { 'x-max-length': 5, 'x-message-ttl': 1000 } },
        { name: 'audit', arguments: { 'x-queue-type': 'classic' } },
      ],
      bindings: [
        ...shop.bindings,
        ...shop.bindings,
        { source: '', destination: 'audit', routing_key: 'audit' },
      ],
      layout: [{ kind: 'queue', name: 'audit', x: 1, y: 2 }],
    };
    expect(compare(shop, next)).toEqual({
      changes: [],
      routes: [],
      example_words: [],
      dead_letters: [],
      incomplete: [],
      notes: [],
    });
  });

  it.each(['definitions', 'spring-xml', 'asyncapi', 'kubernetes', 'yaml'])(
    'finds nothing in a conversion to %s',
    async (format) => {
      const old = side(inVhost('shop', shop));
      const { files } = await exportFormats[format].write(old.document);
      expect(listed(diffTopologies(old, importFile(files[0].text)))).toEqual([]);
    },
  );

  it('gives old and new values, and says what must be recreated', () => {
    const queues = [
      { name: 'billing', durable: false, arguments: { 'x-message-ttl': 2000 } },
      { name: 'new' },
    ];
    const diff = compare(shop, { ...shop, queues, bindings: shop.bindings.slice(1) });
    expect(listed(diff)).toEqual([
      'removed queue / audit',
      'changed queue / billing',
      'added queue / new',
      'removed binding / orders → audit (order.#)',
    ]);
    expect(diff.changes.map(({ recreate }) => recreate)).toEqual([false, true, false, false]);
    expect(diff.changes[1].fields).toEqual([
      { field: 'durable', old: true, new: false },
      { field: 'x-message-ttl', old: 1000, new: 2000 },
      { field: 'x-max-length', old: 5 },
    ]);
  });

  it('says that a policy recreates nothing, and where it sends dead letters', () => {
    const policies = [{ name: 'p', pattern: '^audit$', definition: { 'dead-letter-exchange': 'dead' } }];
    const diff = compare(shop, { ...shop, policies });
    expect(diff.changes).toMatchObject([{ kind: 'policy', recreate: false }]);
    expect(diff.changes[0].effects[0]).toBe('It applies to the existing queue "audit".');
    expect(diff.dead_letters).toEqual([
      { vhost: '/', queue: 'audit', old: null, new: { exchange: 'dead', policy: 'p' } },
    ]);

    const withoutTarget = compare(
      { ...shop, policies },
      { ...shop, policies, exchanges: shop.exchanges.slice(0, 1) },
    );
    expect(withoutTarget.dead_letters).toMatchObject([{ queue: 'audit', new: { missing: true } }]);
    const queues = [{ name: 'audit', arguments: { 'x-dead-letter-exchange': 'dead' } }, shop.queues[1]];
    expect(compare({ ...shop, queues }, { ...shop, policies }).dead_letters).toEqual([]);
  });

  it('compares producers and consumers only within one format', () => {
    const withConsumer = (prefetch) =>
      side({ ...shop, consumers: [{ name: 'c', queue: 'audit', prefetch }] });
    expect(diffTopologies(withConsumer(1), withConsumer(2)).changes).toMatchObject([
      { kind: 'consumer', fields: [{ field: 'prefetch', old: 1, new: 2 }] },
    ]);
    expect(diffTopologies(withConsumer(1), side(shop, { format: 'live' }))).toMatchObject({
      changes: [],
      notes: [expect.stringContaining('not compared')],
    });
  });

  it('says when RabbitMQ would accept the new declaration', () => {
    const effectOf = (args) =>
      compare({ queues: [{ name: 'q' }] }, { queues: [{ name: 'q', arguments: args }] }).changes[0]
        .effects[0];
    expect(effectOf({ owner: 'b' })).toContain('accepts the new declaration');
    expect(effectOf({ owner: 'b', 'x-max-priority': 5 })).toContain('must be deleted');
  });

  it('notes what the imports left out', () => {
    const file = (more) =>
      importFile(JSON.stringify({ queues: [{ name: 'q' }], permissions: [{ user: 'a' }], ...more }));
    expect(diffTopologies(file(), file({ extra: 1 })).notes).toEqual([
      expect.stringMatching(/^Not compared \(both sides\): 1 permission/),
      expect.stringMatching(/^Not compared \(new side\): "extra"/),
    ]);
  });

  it('explains only the words that it invented for a key', () => {
    const wordsFor = (routing_key) =>
      compare(
        { ...shop, bindings: [] },
        { ...shop, bindings: [{ source: 'orders', destination: 'audit', routing_key }] },
      ).example_words;
    expect(['a.*', 'a.example', 'example.*'].map(wordsFor)).toEqual([['example'], [], ['example2']]);
  });

  it('shows no credentials', () => {
    const queues = [{ name: 'q', arguments: { uri: 'amqp://user:hunter2@host' } }];
    expect(JSON.stringify(compare({}, { queues }))).toContain('"amqp://host"');
  });
});

describe('vhosts', () => {
  const live = side(inVhost('shop', shop), { format: 'live', vhost: 'shop' });

  it('are compared by name, unless one is chosen', () => {
    const diff = compare({ queues: [{ name: 'q', vhost: 'a' }] }, { queues: [{ name: 'q', vhost: 'b' }] });
    expect(listed(diff)).toEqual([
      'removed vhost a a',
      'removed queue a q',
      'added vhost b b',
      'added queue b q',
    ]);
    expect(diff.notes[0]).toContain('no vhost in common');
    expect(compare({}, inVhost('a', shop)).notes).toEqual([]);
    expect(listed(diffTopologies(live, side(shop)))).toEqual([]);
    expect(listed(diffTopologies(side(inVhost('staging', shop)), live))).toEqual([]);
    expect(listed(diffTopologies(live, side({ ...shop, bindings: shop.bindings.slice(1) })))).toEqual([
      'removed binding shop orders → audit (order.#)',
    ]);
  });

  it('a file with several gives the one with the chosen name, or an error', () => {
    const several = (name) => {
      const parts = inVhost(name, shop);
      return side({ ...parts, queues: [...parts.queues, { name: 'q', vhost: 'other' }] });
    };
    expect(diffTopologies(live, several('shop'))).toMatchObject({
      changes: [],
      notes: [expect.stringContaining('"other"')],
    });
    expect(() => diffTopologies(live, several('x'))).toThrow(
      'The new side has no vhost "shop", only "x" and "other"',
    );
  });
});

describe('Markdown', () => {
  const write = (old, next) => toMarkdown(describeDiff(compare(old, next)), 'old.json', 'new.json');

  it('keeps an awkward name inside its code span', () => {
    expect(write({}, { queues: [{ name: '`a``\n# <b>' }] })).toContain(
      '- **Added** queue ``` `a``\\n# <b> ```\n',
    );
  });

  it('fits in a comment on a pull request', () => {
    const text = write(
      {},
      { queues: Array.from({ length: 5000 }, (_, index) => ({ name: `queue-${index}` })) },
    );
    expect(text.length).toBeLessThan(65_536);
    expect(text).toMatch(/\*\*5,000 added\.[^]*- And [\d,]+ more\.\n$/);
  });
});

describe('versions and default queue types', () => {
  it('notes another version, which is no change', () => {
    const diff = compare(shop, { ...shop, rabbitmq: '4.3' });
    expect(diff).toMatchObject({
      changes: [],
      notes: [expect.stringMatching(/RabbitMQ 4\.0, and the new side 4\.3/)],
    });
    expect(compare(shop, { ...shop, rabbitmq: '4.0' }).notes).toEqual([]);
    expect(
      diffTopologies(side(shop, { format: 'spring' }), side({ ...shop, rabbitmq: '4.3' })).notes,
    ).toEqual([]);
  });

  it('shows the queues whose type a new default changes', () => {
    const queues = [
      { name: 'plain' },
      { name: 'fixed', arguments: { 'x-queue-type': 'classic' } },
      { name: 'brief', auto_delete: true },
    ];
    const vhosts = [{ name: '/', metadata: { default_queue_type: 'quorum' } }];
    const diff = compare({ queues }, { queues, vhosts });
    expect(listed(diff)).toEqual(['changed vhost / /', 'changed queue / plain']);
    expect(diff.changes[1].fields).toEqual([{ field: 'x-queue-type', old: 'classic', new: 'quorum' }]);
  });
});
