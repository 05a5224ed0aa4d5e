import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { topologies, topologyIn } from '../../../test/support/documents/awkward-topologies';
import { readSpring } from './read';
import { toSpringXml } from './write';

const exported = (parts) => toSpringXml(loadDocument({ warren: 1, ...parts }));

function readBack({ files }) {
  const { document, missing } = readSpring(files[0].text, new Map());
  expect(missing).toEqual([]);
  return loadDocument(document);
}

test('any topology is read back as it was, with a type for every queue', () =>
  fc.assert(
    fc.property(topologies, (document) => {
      const queues = document.queues.map((queue) => ({
        ...queue,
        arguments: { 'x-queue-type': 'classic', ...queue.arguments },
      }));
      expect(topologyIn(readBack(toSpringXml(document)))).toEqual(topologyIn({ ...document, queues }));
    }),
    { seed: 1, numRuns: 100 },
  ));

test('a name is escaped so that Spring finds no placeholder or expression in it', () =>
  expect(exported({ queues: [{ name: '${a} #{b} "<\n' }] }).files[0].text).toContain(
    `name="#{'$'}{a} #{'#'}{b} &quot;&lt;&#10;"`,
  ));

test('a delayed exchange is written with the attribute delayed="true"', () => {
  const exchanges = [{ name: 'later', type: 'x-delayed-message', arguments: { 'x-delayed-type': 'topic' } }];
  const result = exported({ exchanges });
  expect(result.files[0].text).toContain(
    '<rabbit:topic-exchange id="laterExchange" name="later" delayed="true"/>',
  );
  expect(readBack(result).exchanges).toMatchObject(exchanges);
});

test('consumers and producers are read back with the settings that Spring supports', () => {
  const consumers = [
    { name: 'pair', queue: 'a, b', more_queues: ['mine'], mode: 'worker', prefetch: 4, instances: 3 },
    {
      name: 'unlimited',
      queue: 'mine',
      mode: 'by-hand',
      prefetch: 0,
      instances: 2,
      arguments: { 'x-priority': 1 },
    },
    {
      name: 'lost',
      queue: 'undeclared',
      more_queues: ['mine'],
      mode: 'auto-ack',
      exclusive: true,
      autostart: false,
    },
  ];
  const producers = [
    { name: 'till', exchange: '', routing_key: 'mine', mandatory: true, safety: 'transaction' },
  ];
  const queues = [{ name: 'a, b' }, { name: 'mine', anonymous: true }];
  expect(readBack(exported({ queues, consumers, producers }))).toMatchObject({
    queues,
    consumers,
    producers,
  });
});

test('what Spring XML cannot express is listed', () =>
  expect(
    exported({
      queues: [{ name: 'q' }],
      policies: [{ name: 'limit', pattern: '.*' }],
      producers: [{ name: 'idle' }, { name: 'dice', exchange: 'amq.topic', routing_key: 'n.{{n}}' }],
      consumers: [{ name: '${slow}', queue: 'q', mode: 'worker', work_ms: 5, arguments: { a: 1 } }],
    }).leftOut,
  ).toEqual([
    expect.stringMatching(/^Policy "limit" has no place in Spring XML/),
    `The name of consumer "\${slow}" cannot be its bean's id, which is "slowConsumer".`,
    'Producer "idle", which sends to nothing, has no place in Spring XML.',
    'The setting "routing_key" of producer "dice" has no place in Spring XML.',
    'The settings "arguments" and "work_ms" of consumer "${slow}" have no place in Spring XML.',
    expect.stringMatching(/^A producer becomes a template/),
    expect.stringMatching(/^A consumer becomes a listener/),
  ]));
