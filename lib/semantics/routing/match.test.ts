import fc from 'fast-check';
import { expect, it } from 'vitest';
import { patternMatches, compilePattern } from '../settings/policy-pattern';
import { topicMatches } from './match';

/** The definition of topic matching, written for clarity rather than speed. */
function byDefinition([word, ...pattern], key) {
  if (word === undefined) return key.length === 0;
  if (word === '#') return [...key, ''].some((_, taken) => byDefinition(pattern, key.slice(taken)));
  return key.length > 0 && (word === '*' || word === key[0]) && byDefinition(pattern, key.slice(1));
}

it('matches topics as they are defined', () => {
  const wordsOf = (...choices) =>
    fc
      .array(fc.constantFrom(...choices), { maxLength: 6 })
      .filter((words) => words.length !== 1 || words[0] !== '');
  const agrees = (pattern, key) =>
    topicMatches(pattern.join('.'), key.join('.')) === byDefinition(pattern, key);
  fc.assert(fc.property(wordsOf('a', 'b', '', '*', '#', '#', 'a*'), wordsOf('a', 'b', '', '*'), agrees), {
    seed: 1,
    numRuns: 5000,
  });
});

it("reads a policy's pattern as PCRE on bytes, and says when it cannot", () => {
  expect([
    patternMatches('^(?!amq\\.)', 'amq.x'),
    patternMatches('(?i)^Q\\z', 'q'),
    patternMatches('^.$', 'é'),
  ]).toEqual([false, true, false]);
  expect(['(', '\\p{L}', 'a++'].map(compilePattern)).toEqual(['invalid', 'unknown', 'unknown']);
});

it('matches a pattern as RegExp does, including a pattern that RegExp would never finish', () => {
  const { pattern } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('a', 'b', '.', '\\.', '[^a]', '\\w'),
      tie('pattern').map((inner) => `(${inner})`),
    ),
    part: fc.oneof(
      {
        weight: 5,
        arbitrary: fc
          .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{1,2}?'))
          .map((both) => both.join('')),
      },
      fc.constantFrom('^', '$', '\\b', '|', '(?!a)', '(?=b.)', '(?<=a|bb)', '(?<!b)'),
    ),
    pattern: fc.array(tie('part'), { maxLength: 4 }).map((parts) => parts.join('')),
  }));
  const name = fc.string({ unit: fc.constantFrom('a', 'b', '.'), maxLength: 6 });
  fc.assert(
    fc.property(
      pattern,
      name,
      // A repeated group, even an empty one, forces the automaton to be used instead of RegExp.
      (source, text) =>
        [source, `()*${source}`].every((one) => patternMatches(one, text) === new RegExp(source).test(text)),
    ),
    { seed: 1, numRuns: 5000 },
  );
  expect(['-x', ''].map((end) => patternMatches('^(\\w+\\.?)+$', 'a'.repeat(200) + end))).toEqual([
    false,
    true,
  ]);
});
