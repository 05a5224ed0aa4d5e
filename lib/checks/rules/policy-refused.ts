import { refOf } from '../../document/identity';
import { refused, renameTo } from '../fixes';
import { objectionsToPolicy, policySettings } from '../objections/policy';
import type { Rule } from '../problem';
import { closest } from '../spelling';

export const policyRefused: Rule = {
  name: 'policy-refused',
  severity: 'error',
  *find({ document }) {
    for (const policy of document.policies) {
      const subject = refOf('policy', policy);
      for (const objection of objectionsToPolicy(policy)) {
        const name = objection.culprit?.name ?? '';
        const meant = closest(name, policySettings);
        yield refused(
          subject,
          objection,
          meant && !Object.hasOwn(policy.definition, meant) ? renameTo(subject, name, meant) : undefined,
        );
      }
    }
  },
};
