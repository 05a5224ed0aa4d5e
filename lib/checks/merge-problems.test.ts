import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { check } from './check';
import { describeRepeats, mergeFixes, mergeProblems } from './merge-problems';
import { mergeSentences } from './repeats';

const load = (content) => loadDocument({ warren: 1, ...content });
const groupsOf = (document) => mergeProblems(check(document));
const bind = (destination, routing_key) => ({ source: 'amq.topic', destination, routing_key });

it('merges the bindings to one missing queue, which one fix declares', () => {
  const document = load({ bindings: [bind('a', 'x'), bind('b', 'x'), bind('a', 'y'), bind('a', 'z')] });
  const [toA, toB, ...rest] = groupsOf(document);
  expect([toA.length, toB.length, rest]).toEqual([3, 1, []]);
  expect(describeRepeats(toA, 10)).toBe('2 more like it: "amq.topic" → "a" by "y" and "z".');
  expect(describeRepeats(toB, 10)).toBe('');
  expect(mergeFixes(toA).label).toBe('Declare queue "a" (3)');
  expect(check(mergeFixes(toA).apply(document))).toHaveLength(1);
});

it('merges one warning about many queues, across vhosts, and fixes them all', () => {
  const queues = ['a', 'b', 'c', 'd'].map((name) => ({
    name,
    vhost: name === 'b' ? 'eu' : '/',
    arguments: { 'x-message-ttl': 5 },
  }));
  const document = load({ queues });
  const [group, ...rest] = groupsOf(document);
  expect(rest).toEqual([]);
  expect(describeRepeats(group, 2)).toBe('3 more like it: "b" in vhost "eu", "c" and 1 more.');
  expect(mergeFixes(group).label).toBe('Fix all 4');
  expect(check(mergeFixes(group).apply(document))).toEqual([]);
});

it('names the setting of each problem where the settings differ', () => {
  const definition = { 'ha-mode': 'exactly', 'ha-params': 2, 'ha-sync-mode': 'manual', expires: 5 };
  const document = load({ policies: ['p', 'q'].map((name) => ({ name, pattern: name, definition })) });
  const [group] = groupsOf(document);
  expect(describeRepeats(group, 10)).toBe(
    '5 more like it: "p" ("ha-params" and "ha-sync-mode") and "q" ("ha-mode", "ha-params" and "ha-sync-mode").',
  );
  expect(check(mergeFixes(group).apply(document))).toEqual([]);
});

it('keeps problems with different causes apart', () => {
  const queues = [{ 'x-message-ttl': 5 }, { 'x-max-length': 5 }].map((table, index) => ({
    name: `q${index}`,
    arguments: table,
  }));
  expect(groupsOf(load({ queues })).map(({ length }) => length)).toEqual([1, 1]);
});

it('merges three or more sentences that differ only in names, and loses no name', () => {
  const bound = (queue, key) => `Queue "${queue}" is bound to "e" by "${key}".`;
  expect(mergeSentences([bound('a', 1), 'Other.', bound('b', 2)])).toHaveLength(3);
  expect(mergeSentences([bound('a', 1), 'Other.', bound('b', 2), bound('c', 3)])).toEqual([
    'Queue "a" is bound to "e" by "1". The same for "b" ("2") and "c" ("3").',
    'Other.',
  ]);
});
