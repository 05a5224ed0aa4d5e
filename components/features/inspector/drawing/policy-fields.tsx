import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { ProblemNotes } from '@/components/features/problems/problem-badge';
import { RefusalNote } from '@/components/features/problems/refusal';
import { useWorkbench } from '@/components/state/hooks';
import { Card, TwoColumns } from '@/components/ui/blocks';
import { IconButton } from '@/components/ui/button';
import {
  removeOperatorPolicy,
  removePolicy,
  updateOperatorPolicy,
  updatePolicy,
} from '@/lib/document/edits/policies';
import { idOf, refOf } from '@/lib/document/identity';
import { policyTargets, type Document, type Policy } from '@/lib/document/schema';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { policySettingsOf } from '@/lib/semantics/validation/policy';
import { bindFields, NumberField, SelectField, TextField } from '../fields/fields';
import { TableEditor } from '../fields/table-editor';

const MAX_NAMES_LISTED = 8;

interface PolicyProps {
  document: Document;
  policy: Policy;
  isOperator?: boolean;
}

export function PolicyFields({ document, policy, isOperator = false }: PolicyProps): ReactNode {
  const { editor } = useWorkbench();
  const [update, remove] = isOperator
    ? [updateOperatorPolicy, removeOperatorPolicy]
    : [updatePolicy, removePolicy];
  const field = bindFields(policy, (edited, change) => update(edited, policy, change));
  const { profile, policies, operatorPolicies } = scopeOf(document);
  const matched = [...(isOperator ? [] : document.exchanges), ...withQueueTypes(document).queues].filter(
    (item) => policyFor(item, isOperator ? operatorPolicies : policies, profile) === policy,
  );
  const id = idOf(refOf(isOperator ? 'operator-policy' : 'policy', policy));
  const names = matched.slice(0, MAX_NAMES_LISTED).map(({ name }) => name);
  if (matched.length > MAX_NAMES_LISTED) names.push(`and ${matched.length - MAX_NAMES_LISTED} more`);
  return (
    <Card label={`${isOperator ? 'Operator policy' : 'Policy'} ${policy.name}`}>
      <div className="grid grid-cols-[1fr_auto] gap-1">
        <TextField
          label="Policy name"
          {...field('name')}
          hint={policy.vhost !== '/' && `In vhost ${policy.vhost}.`}
        />
        <IconButton
          label="Remove policy"
          icon={X}
          className="mt-6"
          onClick={() => editor.edit((edited) => remove(edited, policy))}
        />
      </div>
      <TextField
        mono
        label="Pattern"
        {...field('pattern')}
        hint={
          matched.length > 0
            ? `Applies to ${names.join(', ')}.`
            : 'A regular expression. It applies to nothing yet.'
        }
      />
      <TwoColumns>
        <SelectField
          label="Apply to"
          {...field('apply-to')}
          options={policyTargets.filter(
            (target) => !isOperator || (target !== 'all' && target !== 'exchanges'),
          )}
        />
        <NumberField label="Priority" min={-(2 ** 31)} max={2 ** 31 - 1} {...field('priority')} />
      </TwoColumns>
      <TableEditor
        noun="setting"
        {...field('definition')}
        suggestions={[...policySettingsOf(profile, isOperator).keys()]}
      />
      <ProblemNotes id={id} />
      <RefusalNote id={id} />
    </Card>
  );
}
