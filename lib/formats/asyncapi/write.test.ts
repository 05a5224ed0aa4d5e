import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadDocument } from '@/lib/document/io/load';
import { topologies, topologyIn } from '../../../test/support/documents/awkward-topologies';
import { readAsyncApi } from './read';
import { toAsyncApi } from './write';

const exported = (parts) => toAsyncApi(loadDocument({ warren: 1, ...parts }));
const readBack = ({ files }, version = '1.2') =>
  loadDocument(readAsyncApi(parse(files[0].text, { version })).document);

test('any topology is read back as it was, by either version of YAML', () =>
  fc.assert(
    fc.property(topologies, fc.constantFrom('1.1', '1.2'), (document, version) => {
      expect(topologyIn(readBack(toAsyncApi(document), version))).toEqual(topologyIn(document));
    }),
    { seed: 1, numRuns: 100 },
  ));

test('consumers and producers are read back with the settings that AsyncAPI supports', () => {
  const parts = {
    title: 'Shop',
    description: 'Two\nlines',
    queues: [{ name: '{a}' }, { name: 'mine', anonymous: true }],
    producers: [
      {
        name: 'the till',
        exchange: 'amq.topic',
        keys: ['a.b', '{literal}', '', 'amq.topic'],
        rotate_keys: true,
        body: '{"total":3}',
        body_type: 'json',
        headers: { shop: 1, CC: ['audit'], BCC: ['spy'] },
        properties: {
          expiration: '0',
          priority: 2,
          delivery_mode: 2,
          type: 'sale',
          content_encoding: 'gzip',
        },
        mandatory: true,
        request: { reply_queue: 'mine' },
      },
      { name: 'straight', exchange: '', routing_key: '{a}', body: 'hello' },
    ],
    consumers: [
      { name: 'both of them', queue: '{a}', more_queues: ['mine'], mode: 'worker' },
      { name: 'quick', queue: '{a}', mode: 'auto-ack' },
    ],
  };
  expect(readBack(exported(parts))).toMatchObject(parts);
});

test('a name with braces is not used as an address, where the braces would mark a parameter', () => {
  const { channels } = parse(exported({ queues: [{ name: 'a.{b}' }, { name: 'c' }] }).files[0].text);
  expect(Object.values(channels).map(({ address }) => address)).toEqual([null, 'c']);
});

test('what AsyncAPI cannot express is listed', () =>
  expect(
    exported({
      queues: [{ name: 'q', arguments: { 'x-max-length': 1 } }],
      policies: [{ name: 'limit', pattern: '.*' }],
      producers: [
        { name: 'idle' },
        { name: 'p', exchange: '', routing_key: 'q', body: '{{n}}', properties: { app_id: 'a' } },
      ],
      consumers: [{ name: 'c', queue: 'q', mode: 'worker', prefetch: 1 }],
    }).leftOut,
  ).toEqual([
    expect.stringMatching(/x- extensions, which Warren reads and other tools ignore/),
    'Policy "limit" has no place in AsyncAPI.',
    'Producer "idle", which sends to nothing, has no place in AsyncAPI.',
    'The property "app_id" of producer "p" has no place in AsyncAPI.',
    expect.stringMatching(/^The placeholders .* of producer "p" are filled in/),
    'The setting "prefetch" of consumer "c" has no place in AsyncAPI.',
  ]));
