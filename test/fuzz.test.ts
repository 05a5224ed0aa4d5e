import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeDrawingLink, LINK_PREFIX } from '@/components/features/drawings/drawing-link';
import { decodeLessonLink } from '@/components/features/lessons/lesson-link';
import { check } from '@/lib/checks/check';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { toJson, toPlain } from '@/lib/document/io/save';
import { parseYaml, toText } from '@/lib/document/io/text';
import { limits } from '@/lib/document/limits';
import { exportFormats } from '@/lib/formats/export';
import { importFile } from '@/lib/formats/import';
import { entries, findLessonSource } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { graphOf } from '@/lib/semantics/graph/graph';
import { damaged, fuzzOptions, mutated, mutatedText } from './support/documents/mutations';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const documents = [JSON.parse(read('formats/format-1.json')), ...Object.values(examples)].map(loadDocument);
const plain = documents.map(toPlain);
const lessons = [
  parseYaml(read('formats/lesson-1.yaml')),
  ...entries.filter((_entry, index) => index % 5 === 0).map(({ name }) => findLessonSource(name)),
];
const exportAll = (format) =>
  Promise.all(documents.map(async (one) => (await exportFormats[format].write(one)).files[0].text));
const [definitions, spring, asyncApi] = await Promise.all(
  ['definitions', 'spring-xml', 'asyncapi'].map(exportAll),
);
spring.push(read('exports/spring-xml/defaults.xml'));

/** Version 2 is read by other code than the version 3 that Warren writes. */
const asyncApi2 = {
  asyncapi: '2.6.0',
  info: { title: 'Orders', version: '1' },
  servers: { main: { url: 'amqp://localhost/shop', protocol: 'amqp' } },
  channels: {
    'orders.{region}': {
      parameters: { region: { schema: { enum: ['eu'] } } },
      bindings: { amqp: { is: 'routingKey', exchange: { name: 'orders', type: 'topic', vhost: '/' } } },
      subscribe: {
        traits: [{ $ref: '#/components/operationTraits/cc' }],
        message: { $ref: '#/components/messages/order' },
      },
    },
    billing: {
      bindings: { amqp: { is: 'queue', queue: { name: 'billing', durable: true } } },
      publish: { operationId: 'bill', message: { oneOf: [{ $ref: '#/components/messages/order' }] } },
    },
  },
  components: {
    operationTraits: {
      cc: { bindings: { amqp: { cc: ['orders.eu'], priority: 1, expiration: 100, ack: true } } },
    },
    messages: {
      order: { contentType: 'application/json', examples: [{ payload: { id: 1 }, headers: { a: 1 } }] },
    },
  },
};

/** Does what the page does with a document that it has opened. */
function expectUsable(document) {
  check(document);
  graphOf(document);
  expect(toJson(loadDocument(JSON.parse(toJson(document))))).toBe(toJson(document));
}

const asJson = (values) => values.map((value) => JSON.stringify(value));
const imported = (source) => importFile(source).document;
const packed = (value) => deflateSync(JSON.stringify(value));
const inLink = (bytes) => Buffer.from(bytes).toString('base64url');
const links = (samples) => fc.oneof(mutated(samples).map(packed), damaged(packed(samples[0]))).map(inLink);

it.each([
  ['the loader', mutated(plain), loadDocument],
  [
    'a document as text',
    mutatedText(documents.flatMap((one) => [toText(one, 'yaml'), toJson(one)])),
    imported,
  ],
  ['definitions', asJson(mutated(definitions.map((text) => JSON.parse(text)))), imported],
  ['Spring XML', mutatedText(spring), imported],
  ['AsyncAPI 2', asJson(mutated([asyncApi2])), imported],
  ['AsyncAPI 3', fc.oneof(asJson(mutated(asyncApi.map(parseYaml))), mutatedText(asyncApi)), imported],
  [
    'a damaged file',
    fc.oneof(...[definitions, spring].map(([text]) => damaged(Buffer.from(text)))),
    imported,
  ],
  ["a drawing's link", links(plain), (text) => decodeDrawingLink(LINK_PREFIX + text)],
  [
    "a lesson's link",
    links(lessons),
    async (text) => (await decodeLessonLink(`#lesson=${text}`)).challenge.solution,
  ],
])('%s gives a document that can be used, or says what is wrong', async (_entryPoint, inputs, open) => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => {
      let document;
      try {
        document = await open(input);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.message).not.toMatch(/call stack|\[object |Cannot read prop|is not a function/);
        return void outcomes.add('refused');
      }
      expectUsable(document);
      outcomes.add('opened');
    }),
    fuzzOptions(60),
  );
  expect([...outcomes].sort()).toEqual(['opened', 'refused']);
});

it('refuses a small link that unpacks to too much, by the limit', async () => {
  const linkOf = (length) => LINK_PREFIX + inLink(deflateSync('{"warren": 1}'.padEnd(length)));
  expect(await decodeDrawingLink(linkOf(limits.linkBytes))).toMatchObject({ warren: 1 });
  await expect(decodeDrawingLink(linkOf(limits.linkBytes + 1))).rejects.toThrow('A link may hold 8 MiB');
});

const deep = (open, close) => open.repeat(5_000) + close.repeat(5_000);
const doubling = Array.from({ length: 40 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`).join('');

it.each([
  ['JSON', `{"queues": ${deep('[', ']')}}`, /nested more than 200/],
  ['YAML', `asyncapi: 3.0.0\na: ${deep('[', ']')}`, /nested more than 200/],
  ['YAML in block style', `asyncapi: 3.0.0\na:\n${'- '.repeat(5_000)}x`, /nested more than 200/],
  [
    'YAML just past the limit',
    `asyncapi: 3.0.0\na:\n${'- '.repeat(limits.fileDepth)}x`,
    /nested more than 200/,
  ],
  ['XML', `<beans>${deep('<a>', '</a>')}</beans>`, /nested more than 100/],
  ['YAML aliases', `asyncapi: 3.0.0\na0: &a0 [x]\n${doubling}`, /alias/],
])('refuses %s that is nested too deeply', (_what, text, message) => {
  expect(() => importFile(text)).toThrow(InputError);
  expect(() => importFile(text)).toThrow(message);
});
