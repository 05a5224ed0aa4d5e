import { removePolicy } from '@/lib/document/edits/policies';
import { refOf } from '@/lib/document/identity';
import { validatePolicy, policySettings } from '@/lib/semantics/validation/policy';
import { closestName } from '@/lib/semantics/validation/spelling';
import { violationFinding, renameEntryFix } from '../fixes';
import type { Fix } from '../problem';
import type { CheckRule } from './check-rule';

export const policyRefused: CheckRule = {
  name: 'policy-refused',
  severity: 'error',
  *find({ document, profile }) {
    for (const policy of document.policies) {
      const subject = refOf('policy', policy);
      const isEmpty = Object.keys(policy.definition).length === 0;
      const remove: Fix = { label: 'Remove the policy', apply: (edited) => removePolicy(edited, policy) };
      for (const violation of validatePolicy(policy, profile)) {
        const name = violation.culprit?.name ?? '';
        const suggestion = closestName(name, policySettings);
        const rename =
          suggestion &&
          !Object.hasOwn(policy.definition, suggestion) &&
          renameEntryFix(subject, name, suggestion);
        yield violationFinding(subject, violation, rename || (isEmpty ? remove : undefined));
      }
    }
  },
};
