import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { graphOf } from '@/lib/semantics/graph/graph';
import { importData } from '../import';
import { toDefinitions } from './write';

const queue = (name, more) => ({
  name,
  vhost: '/',
  durable: true,
  auto_delete: false,
  arguments: {},
  ...more,
});
const exchange = (name, more) => ({ ...queue(name), type: 'topic', internal: false, ...more });
const binding = (source, destination, more) => ({
  ...{ source, vhost: '/', destination, destination_type: 'queue', routing_key: '#', arguments: {} },
  ...more,
});
const policy = (name, pattern, definition, more) => ({
  ...{ name, vhost: '/', pattern, 'apply-to': 'all', definition, priority: 0 },
  ...more,
});

const written = (document) => JSON.parse(toDefinitions(document).files[0].text);

describe('reading', () => {
  it('keeps every vhost, even an empty one, and keeps objects with the same name in different vhosts apart', () => {
    const { document } = importData({
      vhosts: [{ name: '/' }, { name: 'b', description: 'Second', tags: 'x, y' }, { name: 'empty' }],
      queues: [queue('q'), queue('q', { vhost: 'b' })],
    });
    expect(document.queues.map(({ vhost }) => vhost)).toEqual(['/', 'b']);
    expect(written(document).vhosts).toEqual([
      { name: 'b', metadata: { description: 'Second', tags: ['x', 'y'] } },
      { name: 'empty' },
      { name: '/' },
    ]);
  });

  it('puts a single-vhost export in the vhost that it came from, with its limits', () => {
    const { document, leftOut } = importData({
      rabbitmq_version: '4.0.5',
      original_vhost_name: 'shop',
      metadata: { description: '', tags: [], default_queue_type: 'quorum' },
      limits: { 'max-queues': 9 },
      queues: [queue('q', { vhost: undefined })],
    });
    expect(leftOut).toEqual([]);
    expect(document).toMatchObject({
      title: 'Vhost shop',
      vhosts: [{ name: 'shop', metadata: { default_queue_type: 'quorum' } }],
      queues: [{ vhost: 'shop', arguments: { 'x-queue-type': 'quorum' } }],
      parameters: [{ component: 'vhost-limits', vhost: 'shop', value: { 'max-queues': 9 } }],
    });
  });

  it("finds a queue's type in its arguments, then its type, then its vhost", () => {
    const { document } = importData({
      vhosts: [{ name: '/', default_queue_type: 'quorum' }],
      queues: [
        queue('argument', { type: 'classic', arguments: { 'x-queue-type': 'stream' } }),
        queue('field', { type: 'rabbit_stream_queue' }),
        queue('classic', { type: 'classic' }),
        queue('vhost'),
        queue('transient', { durable: false }),
        queue('auto-delete', { auto_delete: true }),
      ],
    });
    const types = (queues) => queues.map((item) => item.arguments['x-queue-type']);
    expect(types(document.queues)).toEqual(['stream', 'stream', 'classic', 'quorum', undefined, undefined]);
    expect(types(written(document).queues)).toEqual([
      'stream',
      'stream',
      'classic',
      'quorum',
      'classic',
      'classic',
    ]);
  });

  it('reports a default queue type that it does not know', () => {
    const { repaired } = importData({ vhosts: [{ name: '/', default_queue_type: 'Quorum' }] });
    expect(repaired).toEqual([
      expect.stringMatching(/"Quorum" of vhost "\/" is not classic, quorum or stream/),
    ]);
  });

  it('reads what people and old versions write, and says what it assumed', () => {
    const { document, repaired, leftOut } = importData({
      exchanges: [
        { name: 'x', durable: 'false', auto_delete: false, internal: false, arguments: [] },
        exchange(''),
      ],
      queues: [queue(7, { arguments: null, colour: 'red' }), queue('amq.gen-abc')],
      bindings: [{ source: 'x', destination: 7, routing_key: 42 }],
      policies: [policy('p', '^', { expires: 1 }), policy('p', '^', { expires: 2 }, { priority: '3' })],
      queus: [],
    });
    expect(document).toMatchObject({
      exchanges: [{ name: 'x', type: 'direct', durable: false, arguments: {} }],
      queues: [{ name: '7', arguments: {} }, { anonymous: true }],
      bindings: [{ destination: '7', destination_type: 'queue', routing_key: '42' }],
      policies: [{ definition: { expires: 2 }, priority: 3 }],
    });
    expect(repaired).toEqual([
      '"type" is taken as "direct" for exchanges without it: "x".',
      'Queues that only a broker may name are anonymous: "amq.gen-abc".',
      '"destination_type" is taken as "queue" for bindings without it: "x → 7".',
    ]);
    expect(leftOut).toEqual(
      ['"queus"', '"colour" in "queues"', 'The default exchange', 'a later one'].map((words) =>
        expect.stringContaining(words),
      ),
    );
  });

  it('imports what the broker would refuse, and reports it as errors', () => {
    const { document, errors } = importData({
      queues: [queue('q', { arguments: { 'x-message-ttl': '5000' } })],
      bindings: [binding('amq.topic', 'undeclared'), binding('', 'q')],
    });
    expect(document.bindings).toHaveLength(2);
    expect(document.queues[0].arguments).toEqual({ 'x-message-ttl': '5000' });
    expect(errors.map(({ rule }) => rule)).toEqual(['queue-refused', 'binding-refused', 'binding-refused']);
  });

  it('marks the edges that come from policies', () => {
    const { document } = importData({
      exchanges: [exchange('in'), exchange('rest')],
      queues: [queue('jobs')],
      policies: [
        policy('dlx', '^jobs', { 'dead-letter-exchange': 'rest' }),
        policy('ae', '^in', { 'alternate-exchange': 'rest' }),
      ],
    });
    expect([...graphOf(document).edges.values()]).toMatchObject([
      { kind: 'alternate', byPolicy: true },
      { kind: 'dead-letter', byPolicy: true },
    ]);
  });

  it('keeps users, hashes and logins out of the document and the report', () => {
    const uri = 'amqp://SECRET:SECRET@far:5672/v';
    const imported = importData({
      users: [{ name: 'SECRET', password_hash: 'SECRET' }],
      permissions: [{ user: 'SECRET', vhost: '/' }],
      global_parameters: [{ name: 'cluster_name', value: 'SECRET' }],
      parameters: [
        { component: 'shovel', name: 's', vhost: '/', value: { 'src-uri': [uri], password: 'SECRET' } },
        { component: 'federation-upstream', name: 'f', vhost: '/', value: { uri } },
        { component: 'other', name: 'o', vhost: '/', value: { key: 'SECRET' } },
      ],
      queues: [queue('q', { arguments: { origin: uri } }), { name: uri }],
    });
    expect(JSON.stringify(imported)).not.toContain('SECRET');
    expect(imported.document.parameters.map(({ value }) => value)).toEqual([
      { 'src-uri': ['amqp://far:5672/v'] },
      { uri: 'amqp://far:5672/v' },
    ]);
    expect(imported.leftOut).toHaveLength(4);
  });
});

describe('writing', () => {
  it('preserves unknown arguments and exchange types', () => {
    const odd = JSON.parse('{"x-new": [1, {"a": true}], "__proto__": "kept"}');
    const file = {
      exchanges: [
        exchange('later', { type: 'x-delayed-message', arguments: odd }),
        exchange('o', { type: 'odd' }),
      ],
      queues: [queue('q', { type: 'classic', arguments: odd })],
      bindings: [binding('later', 'q', { arguments: odd })],
      policies: [policy('p', '^(?!amq\\.)', odd)],
      parameters: [{ component: 'operator_policy', name: 'o', vhost: '/', value: { pattern: '.' } }],
    };
    const { document } = importData(file);
    const queues = file.queues.map((item) => ({
      ...item,
      arguments: { ...item.arguments, 'x-queue-type': 'classic' },
    }));
    const version = { rabbit_version: '4.0.5', rabbitmq_version: '4.0.5' };
    expect(written(document)).toEqual({ vhosts: [{ name: '/' }], ...version, ...file, queues });
    expect(Object.keys(written(document).queues[0].arguments)).toContain('__proto__');
  });

  it('lists what a definitions file cannot express', () => {
    const own = { anonymous: true, exclusive: true, durable: false };
    const document = loadDocument({
      warren: 1,
      queues: [
        { name: 'label', ...own },
        { name: 'amq.gen-1', ...own },
        { name: 'n', arguments: { a: null } },
      ],
      bindings: ['label', 'amq.gen-1'].map((destination) => ({ source: 'amq.fanout', destination })),
      consumers: [{ name: 'reader', queue: 'label' }],
    });
    expect(written(document)).toMatchObject({
      queues: [{ name: 'label', durable: true }, { name: 'n' }],
      bindings: [{ destination: 'label' }],
    });
    expect(toDefinitions(document).leftOut).toEqual(
      [
        /left out with their bindings: "amq.gen-1"/,
        /labels: "label"/,
        /no exclusive queues.*"label"/,
        /null.*"n"/,
        /Consumer "reader"/,
      ].map((words) => expect.stringMatching(words)),
    );
  });
});
