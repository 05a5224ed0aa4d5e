import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { toYaml } from './yaml';

test('any value is read back as it was, by either version of YAML', () => {
  const words = [
    'no',
    'Y',
    '~',
    '1e3',
    'e3',
    '_1',
    '0x1f',
    '1.2.3',
    '1:30',
    '2026-01-01',
    'a: b',
    'a #b',
    '- a',
    '\u2028',
    'k'.repeat(1_100),
  ];
  const text = fc.oneof(fc.constantFrom(...words), fc.string(), fc.string({ unit: 'binary' }));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(text, fc.integer(), fc.constantFrom(null, true, 1.5, 1e21, -2e-9)),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(text, tie('value'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(value, fc.constantFrom('1.1', '1.2'), (inner, version) => {
      expect(parse(toYaml({ inner }), { version })).toEqual({ inner });
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('it is in block style, with quotes only where they are needed', () =>
  expect(toYaml({ a: [{ b: 'plain words', c: 'on', d: undefined }, []], e: new Map([['f', {}]]) })).toBe(
    'a:\n  - b: plain words\n    c: "on"\n  - []\ne:\n  f: {}\n',
  ));
