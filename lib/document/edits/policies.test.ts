import { expect, it } from 'vitest';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { loadDocument } from '../io/load';
import { addOperatorPolicy, removeOperatorPolicy, updateOperatorPolicy } from './policies';

const upstream = { component: 'federation-upstream', name: 'cap', vhost: '/', value: {} };

it('adds, renames and removes an operator policy, and leaves other parameters alone', () => {
  const two = addOperatorPolicy(addOperatorPolicy(loadDocument({ warren: 1, parameters: [upstream] })));
  const [first, second] = scopeOf(two).operatorPolicies;
  expect(() => updateOperatorPolicy(two, first, { name: second.name })).toThrow('Another policy is named');

  const renamed = updateOperatorPolicy(two, first, { name: 'cap', pattern: '.*' });
  const changed = { ...first, name: 'cap', pattern: '.*' };
  expect(scopeOf(renamed).operatorPolicies).toEqual([changed, second]);
  expect(removeOperatorPolicy(removeOperatorPolicy(renamed, changed), second).parameters).toEqual([upstream]);
});
