import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { findCurrentBinding } from './current-binding';

const withKeys = (...keys) =>
  loadDocument({
    warren: 1,
    bindings: keys.map((routing_key) => ({ source: 'x', destination: 'q', routing_key })),
  });
const { bindings: shown } = withKeys('a', 'b', 'c');

it('finds the edited version of each binding', () => {
  const present = withKeys('A', 'b', 'C');
  expect(shown.map((binding) => findCurrentBinding(present, binding, shown))).toEqual(present.bindings);
});

it.each([[['b', 'c']], [['b', 'C']]])('does not guess when a binding has been removed: %j', (keys) => {
  expect(() => findCurrentBinding(withKeys(...keys), shown[0], shown)).toThrow('not in the present drawing');
});
