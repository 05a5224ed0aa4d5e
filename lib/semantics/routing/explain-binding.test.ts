import fc from 'fast-check';
import { expect, it } from 'vitest';
import { explainBinding } from './explain-binding';
import { bindingMatches } from './match';

const explain = (type, routing_key, keys, args = {}, headers = {}) =>
  explainBinding(type, { routing_key, arguments: args }, keys, headers);
const marks = ({ parts }) => parts.map(({ fits }) => (fits === undefined ? '-' : fits ? 'y' : 'n')).join('');

it.each([
  ['*.paid', 'order.created', 'yn', 'Word 2 is `created`, not `paid`.'],
  ['a.*.c', 'a', 'yn-', 'The key ends at word 1, and `*` needs another.'],
  ['*', '', 'n', 'The key has no words, and `*` needs one.'],
  ['a.*', 'a.b.c.d', 'yyn', 'The pattern ends, and the key goes on with `c.d`.'],
  ['a.#.z', 'a.b.c', 'yyn', 'No word after word 1 is `z`.'],
  ['#.a.b', 'a.c.a.d', 'yyn', 'Nowhere does `b` follow a match of `#.a`.'],
  ['lazy.#', 'lazy', 'yy', 'Every word fits.'],
])('explains the topic %s against the key "%s"', (pattern, key, expected, reason) => {
  const verdict = explain('topic', pattern, [key]);
  expect([marks(verdict), verdict.reason]).toEqual([expected, reason]);
});

it('explains headers one by one, with their types', () => {
  const verdict = explain('headers', '', [''], { a: 1, b: null, c: true, 'x-d': 1 }, { a: '1', b: 0 });
  expect([marks(verdict), verdict.reason]).toEqual([
    'nyn-',
    'All of these must fit. `a` is `"1"`, not `1`. `c` is missing. `all` ignores `x-d`.',
  ]);
});

it('says when a CC key made the match', () => {
  expect(explain('direct', 'b', ['a', 'b'])).toMatchObject({
    matches: true,
    reason: 'The key `b`, from CC or BCC, matches.',
  });
});

it('agrees with the matcher', () => {
  const key = (...words) =>
    fc.array(fc.constantFrom(...words), { maxLength: 5 }).map((parts) => parts.join('.'));
  const table = fc.dictionary(fc.constantFrom('a', 'b', 'x-c'), fc.constantFrom(1, '1', null));
  const mode = fc.constantFrom('all', 'any', 'all-with-x', 'any-with-x');
  const types = fc.constantFrom('topic', 'topic', 'direct', 'headers');
  const keys = fc.array(key('a', 'b', ''), { minLength: 1, maxLength: 2 });
  const property = fc.property(
    types,
    key('a', 'b', '', '*', '#'),
    keys,
    table,
    mode,
    table,
    (type, routing_key, own, wanted, match, headers) => {
      const binding = { routing_key, arguments: { ...wanted, 'x-match': match } };
      return (
        explainBinding(type, binding, own, headers).matches === bindingMatches(type, binding, own, headers)
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
