import fc from 'fast-check';
import { expect, it } from 'vitest';
import { canonicalJson } from '@/lib/document/table';
import { headersFromText, headersToText } from './headers-text';

it('parses a match mode and typed values', () => {
  expect(headersFromText('any: a=1, b="1", c=two words, d=true,')).toEqual({
    'x-match': 'any',
    a: 1,
    b: '1',
    c: 'two words',
    d: true,
  });
});

it('throws on text that it cannot parse, instead of dropping it', () => {
  for (const text of ['all: a', 'a=[1,2]']) expect(() => headersFromText(text)).toThrow(/Write headers as/);
});

it('parses everything that it formats', () => {
  const text = fc.oneof(fc.string(), fc.constantFrom('x-match', '1', 'true', 'any', 'a: b'));
  const tables = fc.dictionary(text, fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null)));
  fc.assert(
    fc.property(
      tables,
      (table) => canonicalJson(headersFromText(headersToText(table))) === canonicalJson(table),
    ),
    { seed: 1, numRuns: 1000 },
  );
});
