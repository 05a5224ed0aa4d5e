import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compilePattern } from './policy-pattern';

it('parses random sequences of symbols as RegExp does', () => {
  const signs = [
    ...'ab.|()[]{}^$*+?,1-\n',
    '(?:',
    '(?<n>',
    '(?!',
    '{1}',
    '{0,}',
    '\\(',
    '\\]',
    '\\\\',
    '\\B',
  ];
  const source = fc.string({ unit: fc.constantFrom(...signs), maxLength: 7 });
  const names = fc.array(fc.string({ unit: fc.constantFrom(...'ab{}]1,(|\\\n'), maxLength: 3 }));
  fc.assert(
    fc.property(source, names, (text, all) => {
      // A repeated group, even an empty one, forces the automaton to be used instead of RegExp.
      const matches = compilePattern(`(){0}(?:)${text}`);
      fc.pre(typeof matches === 'function');
      expect(all.map(matches)).toEqual(all.map((name) => new RegExp(`(?:)${text}`).test(name)));
    }),
    { seed: 1, numRuns: 1000 },
  );
});
