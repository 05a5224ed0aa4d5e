import { expect, test } from 'vitest';
import { glossary, type Term } from './glossary';
import { findTerms, findLabelTerm } from './mentions';

const marked = (text: string, explained?: Set<Term>): string =>
  findTerms(text, explained)
    .map((piece) => (piece.term ? `[${piece.text}|${piece.term.name}]` : piece.text))
    .join('');

test('only the first mention of a term is marked, however it is inflected', () => {
  expect(marked('Queues wait. The queue is acked, and an ack ends it.')).toBe(
    '[Queues|queue] wait. The queue is [acked|ack], and an ack ends it.',
  );
});

test('the longest term wins, also where it has been explained already', () => {
  const explained = new Set<Term>();
  expect(marked('A dead-letter exchange.', explained)).toBe('A [dead-letter exchange|dead-letter exchange].');
  expect(marked('That dead-letter exchange is an exchange.', explained)).toBe(
    'That dead-letter exchange is an [exchange|exchange].',
  );
});

test('a part of a name or of another word is not a mention', () => {
  const text = 'Back in x-queue-type, exchange.topic, my.queue, a database transaction and reject-publish.';
  expect(marked(text)).toBe(text);
});

test('every term is found by its own name', () => {
  expect(glossary.filter((term) => findLabelTerm(term.name) !== term)).toEqual([]);
});

test('a label is about the longest term in it', () => {
  expect(
    ['Message TTL (ms)', 'Queue expiry (ms)', 'Name'].map((label) => findLabelTerm(label)?.name),
  ).toEqual(['TTL', 'queue expiry', undefined]);
});
