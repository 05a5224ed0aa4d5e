import { InputError, validate } from '../io/load';
import { policySchema, type Document, type Parameter, type Policy } from '../schema';
import { defaultVhostOf, unusedName } from './nodes';

type Named = Pick<Policy, 'name' | 'vhost'>;

const isSamePolicy = (a: Named, b: Named): boolean => a.name === b.name && a.vhost === b.vhost;

function newPolicy(document: Document, name: string): Policy {
  // The pattern matches nothing yet, so that adding a policy cannot drop a running queue's messages.
  return policySchema.parse({
    name,
    vhost: defaultVhostOf(document),
    pattern: '^$',
    'apply-to': 'queues',
    definition: { 'max-length': 1000 },
  });
}

/** `existing` are the policies whose names are taken. */
function changedPolicy(policy: Policy, change: Partial<Policy>, existing: Named[]): Policy {
  if (change.name === '') throw new InputError('The policy needs a name.');
  const changed = validate(policySchema, { ...policy, ...change }, 'It');
  if (!isSamePolicy(changed, policy) && existing.some((other) => isSamePolicy(other, changed)))
    throw new InputError(`Another policy is named "${changed.name}".`);
  return changed;
}

export function addPolicy(document: Document): Document {
  const policy = newPolicy(document, unusedName('policy', document.policies));
  return { ...document, policies: [...document.policies, policy] };
}

export function updatePolicy(document: Document, policy: Policy, change: Partial<Policy>): Document {
  const changed = changedPolicy(policy, change, document.policies);
  return {
    ...document,
    policies: document.policies.map((other) => (isSamePolicy(other, policy) ? changed : other)),
  };
}

export function removePolicy(document: Document, policy: Policy): Document {
  return { ...document, policies: document.policies.filter((other) => other !== policy) };
}

// As in a definitions file, an operator policy is one of the document's parameters.

const OPERATOR_POLICY = 'operator_policy';

const isOperatorPolicy = ({ component }: Parameter): boolean => component === OPERATOR_POLICY;

const toParameter = ({ name, vhost, ...value }: Policy): Parameter => ({
  component: OPERATOR_POLICY,
  name,
  vhost,
  value,
});

export function addOperatorPolicy(document: Document): Document {
  const policy = newPolicy(document, unusedName('limits', document.parameters));
  return { ...document, parameters: [...document.parameters, toParameter(policy)] };
}

export function updateOperatorPolicy(document: Document, policy: Policy, change: Partial<Policy>): Document {
  const changed = changedPolicy(policy, change, document.parameters.filter(isOperatorPolicy));
  const parameters = document.parameters.map((other) =>
    isOperatorPolicy(other) && isSamePolicy(other, policy) ? toParameter(changed) : other,
  );
  return { ...document, parameters };
}

export function removeOperatorPolicy(document: Document, policy: Policy): Document {
  const parameters = document.parameters.filter(
    (other) => !isOperatorPolicy(other) || !isSamePolicy(other, policy),
  );
  return { ...document, parameters };
}
