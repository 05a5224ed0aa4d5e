import { isEmpty } from '@/lib/document/table';
import { policySettingsOf, validatePolicy } from '@/lib/semantics/validation/policy';
import { closestName } from '@/lib/semantics/validation/spelling';
import type { Violation } from '@/lib/semantics/validation/violation';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { policiesOf, type ListedPolicy } from '../analysis/policies';
import { renameEntryFix, setEntriesFix, violationFinding } from '../fixes';
import type { Fix } from '../problem';
import { leaderLocatorFix, removeMirroringFix } from '../version-fixes';
import type { CheckRule } from './check-rule';

function fixFor(
  { policy: { definition }, subject }: ListedPolicy,
  { culprit, reason }: Violation,
  profile: VersionProfile,
): Fix | undefined {
  const name = culprit?.name ?? '';
  if (isEmpty(definition)) return setEntriesFix('Remove the policy', subject, {});
  if (reason?.kind === 'master-locator') return leaderLocatorFix(subject, definition, '');
  if (reason?.kind !== 'unknown-policy-setting') return undefined;
  if (name.startsWith('ha-') && !profile.hasMirroring) return removeMirroringFix(subject, definition);
  const suggestion = closestName(name, [...policySettingsOf(profile, subject.kind !== 'policy').keys()]);
  return suggestion && !Object.hasOwn(definition, suggestion)
    ? renameEntryFix(subject, name, suggestion)
    : undefined;
}

export const policyRefused: CheckRule = {
  name: 'policy-refused',
  severity: 'error',
  *find({ document, profile }) {
    for (const listed of policiesOf(document)) {
      const { policy, subject } = listed;
      for (const violation of validatePolicy(policy, profile, subject.kind === 'operator-policy'))
        yield violationFinding(subject, violation, fixFor(listed, violation, profile));
    }
  },
};
