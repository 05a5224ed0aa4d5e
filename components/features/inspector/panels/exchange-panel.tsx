import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { Hint } from '@/components/ui/blocks';
import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { withEntry } from '@/lib/document/table';
import { exchangeTypes } from '@/lib/semantics/routing/match';
import { DELAYED_MESSAGE_TYPE, routingTypeOf } from '@/lib/semantics/routing/plugin-exchanges';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import { HASH_PROPERTIES } from '@/lib/semantics/validation/plugin-exchange';
import { bindFields, CheckField, SelectField, TextField } from '../fields/fields';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { bindEntries, TableEditor } from '../fields/table-editor';

const typeHints = new Map([
  ['direct', 'Routes to the bindings whose key equals the routing key.'],
  ['fanout', 'Routes to everything that is bound, whatever the key.'],
  ['topic', 'Matches keys word by word: * is one word, # is any number.'],
  ['headers', "Ignores the key, and matches the message's headers."],
  [
    CONSISTENT_HASH_TYPE,
    'Picks one binding by a hash of the key, a header or a property. RabbitMQ needs a plugin for it.',
  ],
  [
    DELAYED_MESSAGE_TYPE,
    'Holds a message for the milliseconds in its x-delay header. RabbitMQ needs a plugin for it.',
  ],
]);

const routingTypes = [...exchangeTypes, CONSISTENT_HASH_TYPE];

/** The plugin refuses a header together with a property, so setting one removes the other. */
function HashFields({ target, item }: Omit<PanelProps<'exchange'>, 'document'>): ReactNode {
  const { change } = bindFields(item, nodePatch(target))('arguments');
  const argument = bindEntries(item.arguments, change);
  const setInsteadOf =
    (name: string, other: string) =>
    (edited: Document, value: string | undefined): Document =>
      change(
        edited,
        value
          ? withEntry(withEntry(item.arguments, other, undefined), name, value)
          : withEntry(item.arguments, name, undefined),
      );
  return (
    <>
      <TextField
        mono
        label="Hash header"
        value={argument.text('hash-header').value ?? ''}
        placeholder="none"
        change={setInsteadOf('hash-header', 'hash-property')}
      />
      <SelectField<string | undefined>
        label="Hash property"
        value={argument.text('hash-property').value}
        options={[[undefined, 'none'], ...HASH_PROPERTIES]}
        hint="Set a header or a property. With neither, it hashes the routing key."
        change={setInsteadOf('hash-property', 'hash-header')}
      />
    </>
  );
}

export function ExchangePanel({ document, target, item }: PanelProps<'exchange'>): ReactNode {
  const field = bindFields(item, nodePatch(target));
  const argument = bindEntries(item.arguments, field('arguments').change);
  const others = namesInVhost(document, target, 'exchange').filter((name) => name !== item.name);
  const policy = policyFor(item, document.policies);
  // A delayed-message exchange must name the type that it routes like, so it keeps the one that it had.
  const changeType = (edited: Document, type: string): Document => {
    const routesLike = type === DELAYED_MESSAGE_TYPE ? routingTypeOf(item) : undefined;
    return nodePatch(target)(edited, {
      type,
      arguments: withEntry(item.arguments, 'x-delayed-type', routesLike),
    });
  };
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Type"
        {...field('type')}
        change={changeType}
        options={[...routingTypes, DELAYED_MESSAGE_TYPE]}
        hint={typeHints.get(item.type)}
      />
      {item.type === DELAYED_MESSAGE_TYPE && (
        <SelectField
          label="Routes like"
          {...argument.text('x-delayed-type')}
          options={routingTypes}
          hint="How it routes a message when the delay is over."
        />
      )}
      {routingTypeOf(item) === CONSISTENT_HASH_TYPE && <HashFields target={target} item={item} />}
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
