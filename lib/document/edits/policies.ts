import { InputError, validate } from '../io/load';
import { policySchema, type Document, type Policy } from '../schema';
import { defaultVhostOf, unusedName } from './nodes';

export function addPolicy(document: Document): Document {
  // The pattern matches nothing yet, so that adding a policy cannot drop a running queue's messages.
  const policy = policySchema.parse({
    name: unusedName('policy', document.policies),
    vhost: defaultVhostOf(document),
    pattern: '^$',
    'apply-to': 'queues',
    definition: { 'max-length': 1000 },
  });
  return { ...document, policies: [...document.policies, policy] };
}

export function updatePolicy(document: Document, policy: Policy, change: Partial<Policy>): Document {
  if (change.name === '') throw new InputError('The policy needs a name.');
  const changed = validate(policySchema, { ...policy, ...change }, 'It');
  const isSamePolicy = (a: Policy, b: Policy): boolean => a.name === b.name && a.vhost === b.vhost;
  if (!isSamePolicy(changed, policy) && document.policies.some((other) => isSamePolicy(other, changed))) {
    throw new InputError(`Another policy is named "${changed.name}".`);
  }
  return {
    ...document,
    policies: document.policies.map((other) => (isSamePolicy(other, policy) ? changed : other)),
  };
}

export function removePolicy(document: Document, policy: Policy): Document {
  return { ...document, policies: document.policies.filter((other) => other !== policy) };
}
