import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseAllDocuments, stringify } from 'yaml';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { documents } from '../../../test/exports/support/documents';
import { importFile } from '../import';
import { toKubernetes } from './write';

const resource = (kind, spec, metadata = {}) => ({
  apiVersion: 'rabbitmq.com/v1beta1',
  kind,
  metadata: { name: spec.name ?? 'unnamed', ...metadata },
  spec: { rabbitmqClusterReference: { name: 'main' }, ...spec },
});
const asYaml = (...resources) => resources.map((one) => stringify(one)).join('---\n');
const read = (...resources) => importFile(asYaml(...resources));
const write = (content) => {
  const { files, leftOut } = toKubernetes(loadDocument({ warren: 1, ...content }));
  const [{ text }] = files;
  return { text, leftOut, resources: parseAllDocuments(text, { version: '1.1' }).map((one) => one.toJS()) };
};

describe('import', () => {
  it("uses the operator's defaults, and reports those that may surprise", () => {
    const { format, document, repaired, leftOut } = read(
      resource('Exchange', { name: 'e' }),
      resource('Queue', { name: 'new' }),
      resource('Queue', { name: 'old' }, { uid: '1' }),
      resource('Binding', { source: 'amq.topic', destination: 'e' }),
      resource('Policy', { name: 'p', pattern: '^n', definition: { expires: 5 } }),
    );
    expect([format, leftOut]).toEqual(['kubernetes', []]);
    expect(document).toMatchObject({
      exchanges: [{ name: 'e', vhost: '/', type: 'direct', durable: false }],
      queues: [
        { name: 'new', durable: true },
        { name: 'old', durable: false },
      ],
      bindings: [{ destination_type: 'exchange', routing_key: '' }],
      policies: [{ 'apply-to': 'all', priority: 0, definition: { expires: 5 } }],
    });
    expect(repaired).toEqual([
      expect.stringMatching(/^Exchanges without "durable" are not durable.*"e"/),
      expect.stringMatching(/^Queues without "durable" are durable.*1\.20.*: "new"\.$/),
      expect.stringMatching(/^Bindings without "destinationType"/),
    ]);
  });

  it("takes a queue's type from its type, its argument or its vhost, in that order", () => {
    const queue = (name, more) => resource('Queue', { name, vhost: 'v', durable: true, ...more });
    const { document } = read(
      queue('a', { type: 'stream', arguments: { 'x-queue-type': 'classic' } }),
      queue('b', { arguments: { 'x-queue-type': 'classic' } }),
      queue('c'),
      queue('d', { type: 'classic' }),
      resource('Vhost', { name: 'v', defaultQueueType: 'quorum' }),
    );
    expect(document.queues.map((one) => one.arguments['x-queue-type'])).toEqual([
      'stream',
      'classic',
      'quorum',
      'classic',
    ]);
  });

  it('reads a List as JSON, where a super stream and its own resources are one topology', () => {
    const items = [
      resource('SuperStream', { name: 'orders', partitions: 2, routingKeys: ['eu', 'us'] }),
      resource('Queue', { name: 'orders-eu', type: 'stream', durable: true }),
    ];
    const { document, leftOut, errors } = importFile(
      JSON.stringify({ apiVersion: 'v1', kind: 'List', items }),
    );
    expect(document).toMatchObject({
      exchanges: [{ name: 'orders', type: 'direct', durable: true }],
      queues: ['orders-eu', 'orders-us'].map((name) => ({ name, arguments: { 'x-queue-type': 'stream' } })),
      bindings: ['eu', 'us'].map((key, index) => ({
        routing_key: key,
        arguments: { 'x-stream-partition-order': index },
      })),
    });
    expect([leftOut, errors]).toEqual([[], []]);
  });

  it("keeps a shovel's addresses without their logins, and no user", () => {
    const imported = read(
      resource('Shovel', { name: 's', uriSecret: { name: 'uris' }, srcQueue: 'a', srcDeleteAfter: '5' }),
      resource('Federation', { name: 'f', uriSecret: { name: 'elsewhere' }, messageTTL: 9 }),
      resource('User', { name: 'ann' }),
      {
        apiVersion: 'v1',
        kind: 'Secret',
        metadata: { name: 'uris' },
        data: { srcUri: btoa('amqp://ann:hun,ter2@one/v,amqp://ann:hunter2@two') },
        stringData: { destUri: 'amqps://ann:hunter2@three' },
      },
    );
    expect(imported.document.parameters.map(({ value }) => value)).toEqual([
      {
        'src-uri': ['amqp://one/v', 'amqp://two'],
        'dest-uri': 'amqps://three',
        'src-queue': 'a',
        'src-delete-after': 5,
      },
      { 'message-ttl': 9 },
    ]);
    expect(JSON.stringify(imported)).not.toMatch(/\bann\b|ter2/);
    expect(imported.leftOut).toEqual([
      'The logins in the addresses of Shovel resources: "s".',
      'The addresses of Federation resources, which no Secret in the file gives: "f".',
      'Resources that hold no topology: User.',
    ]);
  });

  it('reports unknown fields, several clusters, and an object with two different declarations', () => {
    const { document, repaired, leftOut } = read(
      resource('Queue', { name: 'q', durable: true, auto_delete: true }),
      resource('Queue', { name: 'q', durable: false, rabbitmqClusterReference: { name: 'other' } }),
    );
    expect(document.queues).toMatchObject([{ durable: true, auto_delete: false }]);
    expect(repaired).toEqual([expect.stringContaining('several clusters, "main" and "other"')]);
    expect(leftOut).toEqual([expect.stringContaining('"auto_delete"'), expect.stringMatching(/^Later.*"q"/)]);
  });

  it('reads the booleans and merge keys of YAML 1.1, as Kubernetes does', () => {
    const text =
      'apiVersion: rabbitmq.com/v1beta1\nkind: Queue\nspec:\n  <<: {durable: no, autoDelete: on}\n  name: q';
    expect(importFile(text).document.queues).toMatchObject([{ durable: false, auto_delete: true }]);
  });

  it.each([
    [
      resource('Queue', { name: 'b', durable: 3 }),
      'At line 18, column 3: In Queue "b", spec.durable: expected boolean',
    ],
    [resource('Binding', { source: 'e' }), 'In Binding "unnamed", spec.destination is missing'],
    [resource('SuperStream', { name: 's', routingKeys: ['a'] }), 'one key for each of the 3 partitions'],
    [resource('SuperStream', { name: 's', partitions: 1e9 }), 'spec.partitions may be at most 10000'],
  ])('says where a later document is wrong: %#', (wrong, message) => {
    expect(() => read(resource('Queue', { name: 'a' }), wrong)).toThrow(message);
  });

  it('gives a result or a clear error after any deletion or insertion', () => {
    const { text } = write(everything);
    const sign = fc.constantFrom(...'{}[]"\':,#*&!|\n 0', 'null', '---\n', '{{ .Values.a }}', '');
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(30), sign, (at, length, put) => {
        try {
          expect(importFile(text.slice(0, at) + put + text.slice(at + length)).document.warren).toBe(1);
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

const everything = {
  vhosts: [{ name: 'shop', metadata: { tags: ['eu'], default_queue_type: 'quorum' } }],
  exchanges: [{ name: 'Orders', vhost: 'shop', type: 'topic', durable: false, auto_delete: true }],
  queues: [
    { name: 'no', vhost: 'shop', arguments: { 'x-max-length': 5 } },
    { name: 'paid', arguments: { 'x-queue-type': 'quorum' } },
  ],
  bindings: [
    { source: 'Orders', vhost: 'shop', destination: 'no', routing_key: '#', arguments: { '<<': 1 } },
  ],
  policies: [{ name: 'p', pattern: '.*', 'apply-to': 'queues', priority: 2, definition: { expires: 9 } }],
  parameters: [
    { component: 'vhost-limits', name: 'limits', vhost: 'shop', value: { 'max-queues': 7 } },
    {
      component: 'operator_policy',
      name: 'cap',
      value: { pattern: '', 'apply-to': 'queues', priority: 1, definition: { 'max-length': 3 } },
    },
    {
      component: 'shovel',
      name: 'move',
      value: { 'src-uri': 'amqp://', 'dest-uri': ['amqp://a', 'amqp://b'], 'src-delete-after': 4 },
    },
    { component: 'federation-upstream', name: 'up', value: { uri: 'amqp://c', 'max-hops': 2 } },
  ],
};

describe('export', () => {
  it('is read back as it was', () => {
    const { document, repaired } = importFile(write(everything).text);
    expect({ ...document, title: 'Untitled' }).toEqual(
      withQueueTypes(loadDocument({ warren: 1, ...everything })),
    );
    expect(repaired).toEqual([]);
  });

  it.each(Object.entries(documents))(
    'keeps the names and bindings of %s, under valid names',
    (_name, document) => {
      const { text, resources } = write(document);
      const after = importFile(text).document;
      expect(after.bindings).toEqual(document.bindings);
      const settings = ({ queues }) =>
        queues.map(({ name, vhost, arguments: table }) => [name, vhost, table]);
      expect(settings(after)).toEqual(settings(document));
      for (const { metadata } of resources)
        expect(metadata.name).toMatch(/^[a-z\d]([-.a-z\d]{0,61}[a-z\d])?$/);
      expect(new Set(resources.map(({ kind, metadata }) => kind + metadata.name)).size).toBe(
        resources.length,
      );
    },
  );

  it('gives an object the same resource name whatever else the drawing has', () => {
    const queues = ['a-b', 'a_b', 'A.B', '日本', 'x'.repeat(255), '123'].map((name) => ({ name }));
    const namesOf = (list) => write({ queues: list }).resources.map(({ metadata }) => metadata.name);
    expect(namesOf(queues)).toEqual(queues.flatMap((queue) => namesOf([queue])));
    expect(new Set(namesOf(queues)).size).toBe(queues.length);
    expect(namesOf(queues)).toEqual(expect.arrayContaining(['a-b', '123']));
  });

  it('never lets Kubernetes delete the default vhost', () => {
    expect(write({ queues: [{ name: 'q' }] }).resources.map(({ kind }) => kind)).toEqual(['Queue']);
    expect(write({ vhosts: [{ name: '/', metadata: { tags: ['a'] } }] }).resources).toMatchObject([
      { kind: 'Vhost', spec: { name: '/', deletionPolicy: 'retain' } },
    ]);
  });

  it('lists what the operator cannot declare, and writes no login', () => {
    const { text, leftOut } = write({
      vhosts: [{ name: 'v', metadata: { description: 'Ours' } }],
      exchanges: [{ name: 'inner', type: 'fanout', internal: true }],
      queues: [{ name: 'mine', exclusive: true, durable: false }],
      parameters: [{ component: 'federation-upstream', name: 'up', value: { uri: 'amqp://ann:hunter2@c' } }],
      producers: [{ name: 'sender' }],
    });
    expect(text).not.toContain('hunter2');
    expect(leftOut).toEqual(
      [
        /exclusive.*"mine"/,
        /internal.*"inner"/,
        /"description" of vhost "v"/,
        /no logins/,
        /Producer "sender"/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });
});
