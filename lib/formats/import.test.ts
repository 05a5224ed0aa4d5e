import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '@/lib/document/io/load';
import { importFile } from './import';
import { reportSections } from './import-report';

const NAME = 'größe – “€”';

const files = {
  warren: JSON.stringify({ warren: 1, queues: [{ name: NAME }] }, null, 2),
  definitions: JSON.stringify({ queues: [{ name: NAME, durable: true, auto_delete: false }] }, null, 2),
  spring: `<?xml version="1.0" encoding="UTF-8"?>
<beans xmlns="http://www.springframework.org/schema/beans" xmlns:r="http://www.springframework.org/schema/rabbit">
  <r:queue name="${NAME}"/>
</beans>`,
  asyncapi: `asyncapi: 3.0.0
info: { title: Sizes, version: '1' }
channels:
  sizes:
    bindings:
      amqp:
        is: queue
        queue:
          name: ${NAME}
`,
};

const windowsBytes = { '€': 0x80, '“': 0x93, '”': 0x94, '–': 0x96 };
const utf16 = (text) => Buffer.from(text, 'utf16le');
const encodings = {
  'a byte-order mark': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16': (text) => utf16(`\uFEFF${text}`),
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  'Windows-1252': (text) => Uint8Array.from([...text], (sign) => windowsBytes[sign] ?? sign.charCodeAt(0)),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'bare CR': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'blank lines around it': (text) => Buffer.from(`\n\n${text}\n\n`),
  'a code fence around it': (text) => `\`\`\`text\n${text}\n\`\`\`\n`,
  'a closing Ctrl-Z': (text) => Buffer.from(`${text}\x1a`),
};

describe.each(Object.entries(files))('%s', (format, text) => {
  it('is detected from its content', () => {
    expect(importFile(text)).toMatchObject({ format, document: { queues: [{ name: NAME }] }, errors: [] });
  });

  it.each(Object.entries(encodings))('is the same with %s', (_name, save) => {
    expect(importFile(save(text)).document).toEqual(importFile(text).document);
  });

  it('gives a result or a clear error after any deletion or insertion', () => {
    const place = fc.nat(text.length);
    const sign = fc.constantFrom(...'{}[]<>"\':,/#*&!\\\n 0', 'null', '${', '');
    fc.assert(
      fc.property(place, fc.nat(12), sign, (at, length, put) => {
        try {
          expect(importFile(text.slice(0, at) + put + text.slice(at + length)).document.warren).toBe(1);
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});

it('says when it has guessed the encoding', () => {
  expect(importFile(encodings['Windows-1252'](files.definitions)).repaired).toEqual([
    'It is not UTF-8, so it was read as Windows-1252.',
  ]);
});

it('reads XML in the encoding that it declares', () => {
  const [before, after] = files.spring.replace('UTF-8', 'ISO-8859-2').split(NAME);
  const bytes = Buffer.concat([Buffer.from(before), Buffer.from([0xb3]), Buffer.from(after)]);
  expect(importFile(bytes).document.queues[0].name).toBe('ł');
});

it('removes comments and trailing commas from JSON, but not from its strings', () => {
  const { document } = importFile(`// Ours
    # really
    { /* all
    of them */ "queues": [
      { "name": "a // b /* c */ #,]", "arguments": { "__proto__": 1, }, }, // the last
    ], }`);
  expect(document.queues[0].name).toBe('a // b /* c */ #,]');
  expect(Object.entries(document.queues[0].arguments)).toEqual([['__proto__', 1]]);
});

it.each([
  ['{\r\n  "queues": [\r\n    {"name": "a"}\r\n    {"name": "b"}]}', 'line 4, column 5: a comma is expected'],
  ['{"queues": [,]}', 'line 1, column 13: a value is expected'],
  ['/* a\nb */ {"queues": [', 'line 2, column 18: it ends too soon'],
  ['{"queues": [{"name": "a\\.b"}]}', 'line 1, column 22: a text has a backslash that escapes nothing'],
  ["{'queues': []}", 'line 1, column 2: this is no JSON value'],
  ['{"queues": []} /* never closed', 'line 1, column 16: a comment is not closed'],
  ['{"queues": [{"name": "a", "arguments": {"n": 1e999}}]}', 'line 1, column 46: this number is too large'],
  [`{"queues": ${'['.repeat(100_000)}`, 'nested more than 200 levels deep'],
  ['{"queues": [\n  {"name": "a"},\n  {"durable": true}]}', 'At line 3, column 3: queues[1].name is missing'],
  ['{"queues": [{"name": "a",\n "durable": 3}]}', 'At line 2, column 2: queues[0].durable: expected boolean'],
  [
    'warren: 1\nqueues:\n  - name: a\n    colour: red',
    'At line 4, column 5: queues[0] has an unknown key "colour"',
  ],
  ['asyncapi: 3.0.0\ninfo: [\n', 'line 3, column 1'],
  [files.spring.replace('"/>', '">'), /line \d, column \d+/],
  ['{"name": "a package"}', 'no format that Warren knows'],
  ['warren: 1\ntitle:\u00a0a\nqueues: []', 'no-break space at line 2, column 7'],
  ['Dear reader', 'not JSON, YAML or XML'],
  [' // nothing\n', 'It is empty'],
  [Buffer.from('PK\x03\x04\x14\0\0\0zip'), 'not text'],
])('says where and why it cannot read file %#', (text, message) => {
  expect(() => importFile(text)).toThrow(message);
});

it('reports what JSON loses', () => {
  const { leftOut } = importFile(
    '{"queues": [],\n"queues": [{"name": "a", "arguments": {"x-max-length": 9223372036854775807}}]}',
  );
  expect(leftOut).toEqual([
    'The first "queues": it comes again at line 2, column 1.',
    'The last digits of 9223372036854775807 at line 2, column 56: it is read as 9223372036854776000.',
  ]);
});

it("keeps an address in a Warren document as it is, since it is the user's own", () => {
  const description = 'Try amqp://guest:guest@localhost';
  expect(importFile(JSON.stringify({ warren: 1, description })).document.description).toBe(description);
});

it('reports the contents by vhost, the repairs, what was left out, and the errors to fix', () => {
  const imported = importFile(
    JSON.stringify({
      users: [{ name: 'ann' }],
      vhosts: [{ name: 'shop' }, { name: 'empty' }],
      queues: [{ name: 'a', vhost: 'shop', auto_delete: false }],
      bindings: [
        { source: 'amq.direct', vhost: 'shop', destination: 'b', destination_type: 'queue', routing_key: '' },
      ],
    }),
  );
  expect(reportSections(imported)).toEqual([
    {
      title: 'Came in',
      lines: [
        'Vhost "empty": nothing.',
        'Vhost "shop": 1 queue, 1 binding.',
        'It names no RabbitMQ version, so the drawing follows 4.0.',
      ],
    },
    { title: 'Repaired', lines: ['"durable" is taken as true for queues without it: "a".'] },
    { title: 'Left out', lines: ['1 user: a document holds no logins and no cluster settings.'] },
    {
      title: 'To fix',
      lines: [expect.stringMatching(/^The binding from "amq.direct" to "b" in vhost "shop"/)],
    },
  ]);
});
