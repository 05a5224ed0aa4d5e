import { removePolicy } from '../../document/edits';
import { refOf } from '../../document/identity';
import { refused, renameTo } from '../fixes';
import { objectionsToPolicy, policySettings } from '../objections/policy';
import type { Fix, Rule } from '../problem';
import { closest } from '../spelling';

export const policyRefused: Rule = {
  name: 'policy-refused',
  severity: 'error',
  *find({ document }) {
    for (const policy of document.policies) {
      const subject = refOf('policy', policy);
      const isEmpty = Object.keys(policy.definition).length === 0;
      const remove: Fix = { label: 'Remove the policy', apply: (edited) => removePolicy(edited, policy) };
      for (const objection of objectionsToPolicy(policy)) {
        const name = objection.culprit?.name ?? '';
        const meant = closest(name, policySettings);
        const rename = meant && !Object.hasOwn(policy.definition, meant) && renameTo(subject, name, meant);
        yield refused(subject, objection, rename || (isEmpty ? remove : undefined));
      }
    }
  },
};
