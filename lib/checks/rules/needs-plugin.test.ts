import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { check } from '../check';
import { isDisproved } from './needs-plugin';

const typed = (type) => loadDocument({ warren: 1, exchanges: [{ name: 'x', type }] });

it('is disproved only by a run that has declared the exchange with that type', () => {
  const [document, run] = [typed('x-consistent-hash'), { nodes: new Map(), document: undefined }];
  const problem = check(document).find(({ rule }) => rule === 'needs-plugin');
  run.document = document;
  expect(isDisproved(problem, document, run)).toBe(false);
  run.nodes.set('exchange:/:x', { active: true });
  expect(isDisproved(problem, document, run)).toBe(true);
  expect(isDisproved({ ...problem, rule: 'unroutable' }, document, run)).toBe(false);
  run.document = typed('direct');
  expect(isDisproved(problem, document, run)).toBe(false);
});

it("says how far a plugin's exchange is modelled, and knows the types that a version has built in", () => {
  const messageFor = (type, rabbitmq = '4.2') =>
    check({ ...typed(type), rabbitmq }).find(({ rule }) => rule === 'needs-plugin')?.message;
  expect(messageFor('x-consistent-hash')).toContain('choice of queue may differ from RabbitMQ’s');
  expect(messageFor('x-delayed-message')).toContain('without the argument "x-delayed-type"');
  expect(messageFor('x-modulus-hash')).toContain('not built into RabbitMQ 4.2');
  expect(messageFor('x-modulus-hash', '4.3')).toBeUndefined();
});
