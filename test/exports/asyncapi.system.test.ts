import { Parser } from '@asyncapi/parser';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadDocument } from '../../lib/document/io/load';
import { readAsyncApi } from '../../lib/formats/asyncapi/read';
import { toAsyncApi } from '../../lib/formats/asyncapi/write';

import { topologies, topologyIn } from '../support/documents/awkward-topologies';
import { documents } from './support/documents';

const ERROR = 0;
const parser = new Parser();

async function parse(text) {
  const { document, diagnostics } = await parser.parse(text);
  const errors = diagnostics.filter(({ severity }) => severity === ERROR);
  return { document, errors: errors.map(({ message, path }) => `${path.join('.')}: ${message}`) };
}

/** Expects the official parser to find no error, and its parsed document to have the same topology. */
async function expectAccepted(own) {
  const { document, errors } = await parse(toAsyncApi(own).files[0].text);
  expect(errors).toEqual([]);
  expect(document.version()).toBe('3.0.0');
  expect(topologyIn(loadDocument(readAsyncApi(document.json()).document))).toEqual(topologyIn(own));
  return document;
}

test.each(Object.keys(documents))('the official parser accepts %s', async (name) => {
  const own = documents[name];
  const operations = (await expectAccepted(own)).operations();
  const namesOf = (some) => new Set(some.map((operation) => operation.json()['x-name']));
  expect(namesOf(operations.filterBySend())).toEqual(new Set(own.producers.map(({ name }) => name)));
  expect(namesOf(operations.filterByReceive())).toEqual(new Set(own.consumers.map(({ name }) => name)));
});

test('the official parser accepts an empty document', () => expectAccepted(loadDocument({ warren: 1 })));

test('the official parser accepts requests, CC and BCC, and bodies and headers that look like references', () =>
  expectAccepted(
    loadDocument({
      warren: 1,
      queues: [{ name: 'sums', arguments: { $ref: '#/nowhere' } }, { name: '{replies}' }],
      producers: [
        { name: 'direct', exchange: '', routing_key: 'sums', request: {}, body: '00ff', body_type: 'binary' },
        {
          name: 'queued',
          exchange: 'amq.topic',
          routing_key: 'what?',
          request: { reply_queue: '{replies}' },
          body: '{"$ref": "#/nowhere"}',
          body_type: 'json',
          headers: { CC: ['a'], BCC: ['b'], link: { $ref: '#/nowhere' } },
          properties: { expiration: 0, priority: 3, delivery_mode: 2, type: 'sum', content_encoding: 'gzip' },
        },
      ],
      consumers: [{ name: 'adder', queue: 'sums', mode: 'worker', rules: [{ outcome: 'reply' }] }],
    }),
  ));

test('the official parser accepts generated topologies', () =>
  fc.assert(
    fc.asyncProperty(topologies, async (own) => void (await expectAccepted(own))),
    { seed: 1, numRuns: 10 },
  ));

test('the parser does check AMQP bindings', async () => {
  const [{ text }] = toAsyncApi(documents.routing).files;
  expect((await parse(text.replace('type: direct', 'type: straight'))).errors).not.toEqual([]);
});
