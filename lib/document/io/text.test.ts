import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { examples } from '@/lib/lessons/examples';
import { recordedCases } from '@/test/support/recorded-cases';
import { documentOf } from '@/test/support/runs/test-run';
import { InputError } from './load';
import { jsonSchema, toJson, toPlain } from './save';
import { loadText, locateErrors, toText } from './text';

const samples = [
  ...recordedCases('rules', 'random', 'accepted', 'refused').map(({ json }) => json),
  ...Object.values(examples),
];

describe('a document as text', () => {
  it.each(['json', 'yaml'])('survives a round trip through %s', (format) => {
    for (const document of samples.map(documentOf))
      expect(loadText(toText(document, format))).toEqual(document);
  });

  it('is the same however its keys were ordered, and has no defaults', () => {
    const one = { queues: [{ arguments: { b: 1, a: 2 }, durable: true, name: 'q' }], title: 't' };
    const other = { title: 't', queues: [{ name: 'q', arguments: { a: 2, b: 1 } }] };
    for (const parts of [one, other])
      expect(toJson(documentOf(parts))).toBe(`${JSON.stringify({ warren: 1, ...other }, null, 2)}\n`);
  });

  it.each([
    ['{"warren": 1,\n "queues": [{"name": "q", "durabel": true}]}', '"durabel": true'],
    ['{"warren": 1,\n "title" "t"}', '"'],
    ['{"warren": 1, "queues": [{"name": "q"},]}', ','],
    ['warren: 1\nqueues:\n  - name: q\n    durable: yes', 'durable: yes'],
    ['warren: 1\nconsumers:\n  - name: c\n  - name: "c"', 'name: "c"'],
    ['warren: 1\nexchanges:\n  - name: x', 'name: x'],
    ['warren: 1\ntitle: a\ntitle: b', 't'],
  ])('has its error marked in %j', (text, marked) => {
    let places;
    try {
      loadText(text);
    } catch (error) {
      places = locateErrors(error, text);
    }
    expect(places.map(({ from, to }) => text.slice(from, to))).toEqual([marked]);
  });

  it.each(['a: .inf', 'a: &loop [*loop]', 'a: !secret b'])(
    'is refused if it has a YAML value that JSON cannot represent: %s',
    (entry) => {
      expect(() => loadText(`warren: 1\nqueues:\n  - name: q\n    arguments:\n      ${entry}`)).toThrow(
        /not valid YAML/,
      );
    },
  );
});

describe('the JSON Schema', () => {
  it('matches the published file', async () => {
    await expect(`${JSON.stringify(jsonSchema(), null, 2)}\n`).toMatchFileSnapshot(
      '../../../docs/warren.schema.json',
    );
  });

  it('accepts what the loader accepts, and refuses a wrong shape', () => {
    const valid = new Ajv({ allowUnionTypes: true }).compile(jsonSchema());
    expect(samples.filter((json) => !valid(json) || !valid(toPlain(documentOf(json))))).toEqual([]);
    const wrong = [
      { queues: [{}] },
      { queus: [] },
      { script: [{ do: 'dance' }] },
      { queues: [{ name: 'q', arguments: [] }] },
      { warren: 2 },
    ];
    expect(wrong.filter((parts) => valid({ warren: 1, ...parts }))).toEqual([]);
  });
});

it('refuses a key that a YAML map has twice, and says where', () =>
  expect(() => loadText('warren: 1\nqueues:\n  - name: a\n    name: b\n')).toThrow(
    'Map keys must be unique at line 4, column 5',
  ));

it.each([
  ['', undefined, 'It is empty.'],
  [' \n', 'yaml', 'It is empty.'],
  ['# To do\n---\n', 'yaml', 'It is empty, apart from comments.'],
])('says that the text %j is empty, instead of reporting a syntax error', (text, format, message) => {
  expect(() => loadText(text, format)).toThrow(new InputError(message));
});
