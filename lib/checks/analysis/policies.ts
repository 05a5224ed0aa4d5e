import { refOf, type PolicyKind, type Ref } from '@/lib/document/identity';
import type { Document, Policy } from '@/lib/document/schema';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';

export interface ListedPolicy {
  policy: Policy;
  subject: Ref<PolicyKind>;
  /** The policies of the same kind, itself included. Only one of them applies to an object. */
  rivals: readonly Policy[];
}

/** A document's policies, followed by its operator policies. */
export function policiesOf(document: Document): ListedPolicy[] {
  const list = (kind: PolicyKind, rivals: readonly Policy[]): ListedPolicy[] =>
    rivals.map((policy) => ({ policy, subject: refOf(kind, policy), rivals }));
  return [
    ...list('policy', document.policies),
    ...list('operator-policy', scopeOf(document).operatorPolicies),
  ];
}
