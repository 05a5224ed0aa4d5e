import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { Hint } from '@/components/ui/blocks';
import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import { exchangeTypes } from '@/lib/semantics/routing/match';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import { bindFields, CheckField, SelectField } from '../fields/fields';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { bindEntries, TableEditor } from '../fields/table-editor';

const typeHints = new Map([
  ['direct', 'Routes to the bindings whose key equals the routing key.'],
  ['fanout', 'Routes to everything that is bound, whatever the key.'],
  ['topic', 'Matches keys word by word: * is one word, # is any number.'],
  ['headers', "Ignores the key, and matches the message's headers."],
  [CONSISTENT_HASH_TYPE, 'Picks one binding by a hash of the key. It needs RabbitMQ, with its plugin.'],
]);

export function ExchangePanel({ document, target, item }: PanelProps<'exchange'>): ReactNode {
  const field = bindFields(item, nodePatch(target));
  const argument = bindEntries(item.arguments, field('arguments').change);
  const others = namesInVhost(document, target, 'exchange').filter((name) => name !== item.name);
  const policy = policyFor(item, document.policies);
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Type"
        {...field('type')}
        options={[...exchangeTypes, CONSISTENT_HASH_TYPE]}
        hint={typeHints.get(item.type)}
      />
      <SelectField
        label="Alternate exchange"
        {...argument.text('alternate-exchange')}
        options={[[undefined, 'none'], ...others]}
        hint="Gets the messages that no binding matches."
      />
      <Section title="Options">
        <CheckField label="Durable" {...field('durable')} hint="survives a restart of the broker" />
        <CheckField label="Auto-delete" {...field('auto_delete')} hint="goes with its last binding" />
        <CheckField label="Internal" {...field('internal')} hint="only exchanges can send to it" />
      </Section>
      <Section title="Arguments">
        {policy && <Hint>Policy “{policy.name}” applies to this exchange too.</Hint>}
        <TableEditor noun="argument" {...field('arguments')} />
      </Section>
    </>
  );
}
