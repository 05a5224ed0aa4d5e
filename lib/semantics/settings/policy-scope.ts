import { policySchema, type Document, type Parameter, type Policy, type Vhost } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';
import { profileOf, type VersionProfile } from '../version-profile';

/** Everything besides an object's own arguments that decides its settings. A `Topology` is one. */
export interface PolicyScope {
  profile: VersionProfile;
  policies: readonly Policy[];
  operatorPolicies: readonly Policy[];
  /** For their default queue types. A `Topology` has none, because its queues already have their types. */
  vhosts?: readonly Vhost[];
}

export const OPERATOR_POLICY = 'operator_policy';

/** The operator policy in a parameter. Undefined if it is another parameter, or lacks a policy's fields. */
export function toOperatorPolicy({ component, name, vhost, value }: Parameter): Policy | undefined {
  if (component !== OPERATOR_POLICY || !isTable(value)) return undefined;
  const { pattern, definition, priority } = value;
  return policySchema.safeParse({ name, vhost, pattern, definition, priority, 'apply-to': value['apply-to'] })
    .data;
}

type ScopeFields = Pick<Document, 'rabbitmq' | 'policies' | 'parameters' | 'vhosts'>;

const scopes = new WeakMap<ScopeFields['policies'], { fields: ScopeFields; scope: PolicyScope }>();

/** A document's scope. It stays the same object for as long as edits leave these fields alone. */
export function scopeOf({ rabbitmq, policies, parameters, vhosts }: ScopeFields): PolicyScope {
  const known = scopes.get(policies);
  const { fields } = known ?? {};
  if (known && fields?.rabbitmq === rabbitmq && fields?.parameters === parameters && fields.vhosts === vhosts)
    return known.scope;
  const operatorPolicies = parameters.flatMap((parameter) => toOperatorPolicy(parameter) ?? []);
  const scope = { profile: profileOf({ rabbitmq }), policies, operatorPolicies, vhosts };
  scopes.set(policies, { fields: { rabbitmq, policies, parameters, vhosts }, scope });
  return scope;
}
