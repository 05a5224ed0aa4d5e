import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { policySettings } from '@/lib/checks/objections/policy';
import { removePolicy, updatePolicy } from '@/lib/document/edits';
import { idOf, refOf } from '@/lib/document/identity';
import { policyTargets, type Document, type Policy } from '@/lib/document/schema';
import { policyFor } from '@/lib/routing/settings';
import { edit } from '../editor/store';
import { ProblemNotes } from '../problems/badge';
import { RefusalNote } from '../run/refusal';
import { IconButton } from '../ui/button';
import { Card, Pair } from './blocks';
import { fieldsOf, NumberField, SelectField, TextField } from './fields';
import { TableEditor } from './table-editor';

const NAMED = 8;

export function PolicyFields({ document, policy }: { document: Document; policy: Policy }): ReactNode {
  const field = fieldsOf(policy, (edited, change) => updatePolicy(edited, policy, change));
  const governed = [...document.exchanges, ...document.queues].filter(
    (item) => policyFor(item, document.policies) === policy,
  );
  const names = governed.slice(0, NAMED).map(({ name }) => name);
  if (governed.length > NAMED) names.push(`and ${governed.length - NAMED} more`);
  return (
    <Card label={`Policy ${policy.name}`}>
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
          onClick={() => edit((edited) => removePolicy(edited, policy))}
        />
      </div>
      <TextField
        mono
        label="Pattern"
        {...field('pattern')}
        hint={
          governed.length > 0
            ? `Applies to ${names.join(', ')}.`
            : 'A regular expression. It applies to nothing yet.'
        }
      />
      <Pair>
        <SelectField label="Apply to" {...field('apply-to')} options={policyTargets} />
        <NumberField label="Priority" min={-(2 ** 31)} max={2 ** 31 - 1} {...field('priority')} />
      </Pair>
      <TableEditor noun="setting" {...field('definition')} suggestions={policySettings} />
      <ProblemNotes id={idOf(refOf('policy', policy))} />
      <RefusalNote id={idOf(refOf('policy', policy))} />
    </Card>
  );
}
