import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { connect } from '@/lib/document/connect';
import { removeBinding, updateBinding } from '@/lib/document/edits';
import { bindingId, find, HASHING, idOf, predeclared, refOf } from '@/lib/document/identity';
import type { Binding, Document } from '@/lib/document/schema';
import { shovelRef } from '@/lib/document/shovel';
import type { GraphLink } from '@/lib/routing/graph';
import { matchModes } from '@/lib/routing/match';
import { edit, select } from '../editor/store';
import { RefusalNote } from '../run/refusal';
import { Button, IconButton } from '../ui/button';
import { Card, Hint } from './blocks';
import { fieldsOf, SelectField, TextField } from './fields';
import { DeadLetterFields } from './queue-panel';
import { entriesOf, TableEditor } from './table-editor';
import { ShovelFields } from './targets';

export const linkTitles = {
  publish: 'Publishing',
  binding: 'Bindings',
  consume: 'Subscription',
  'dead-letter': 'Dead letters',
  alternate: 'Alternate exchange',
  shovel: 'Shovel',
};

const keyHints = new Map([
  ['direct', 'A message needs exactly this routing key.'],
  ['topic', 'Words between dots. * is one word, # is any number.'],
  ['fanout', 'A fanout exchange ignores the key.'],
  [HASHING, 'A weight: this binding’s share of the keys, beside the others’.'],
]);

function BindingFields({
  binding,
  type,
  number,
}: {
  binding: Binding;
  type: string;
  number: number;
}): ReactNode {
  const field = fieldsOf(binding, (document, change) => updateBinding(document, binding, change));
  const match = entriesOf(binding.arguments, field('arguments').change).text('x-match');
  return (
    <Card label={`Binding ${number}`}>
      <div className="grid grid-cols-[1fr_auto] gap-1">
        {type === 'headers' ? (
          <SelectField
            label="Headers to match"
            {...match}
            value={match.value ?? 'all'}
            options={matchModes}
          />
        ) : (
          <TextField mono label="Binding key" {...field('routing_key')} hint={keyHints.get(type)} />
        )}
        <IconButton
          label="Remove binding"
          icon={X}
          className="mt-6"
          onClick={() => edit((document) => removeBinding(document, binding))}
        />
      </div>
      <TableEditor
        noun={type === 'headers' ? 'header' : 'argument'}
        {...field('arguments')}
        omit={type === 'headers' && match.value !== undefined ? 'x-match' : undefined}
      />{' '}
      <RefusalNote id={bindingId(binding)} />
    </Card>
  );
}

function roleMeaning({ role, from, to, retries = [] }: GraphLink): string {
  if (role === 'forward')
    return `A rule of “${from.name}” publishes to “${to.name}”, and acks once that is confirmed.`;
  if (role === 'park')
    return `A rule of “${from.name}” leaves a message in “${to.name}” once it has used up its retries.`;
  if (role === 'retry')
    return `A rule of “${from.name}” puts a failed message in “${to.name}” for retry ${retries.join(', ')}. That queue needs a TTL, and dead letters that lead back.`;
  return to.kind === 'producer'
    ? `“${from.name}” replies by direct reply-to: the broker hands each reply to the channel of “${to.name}”, with no queue.`
    : `“${from.name}” publishes each reply to its request's reply_to, which is “${to.name}”.`;
}

function meaningOf(link: GraphLink): string {
  const { kind, from, to, byPolicy } = link;
  if (link.role) return roleMeaning(link);
  if (link.lookups)
    return `“${from.name}” sends to “${to.name}”, in vhost “${to.vhost}”, when its lookup key ${link.lookups.map((key) => (key === undefined ? 'fits no target' : `is “${key}”`)).join(' or ')}.`;
  const origin = byPolicy ? 'A policy sets this' : `This is an argument of “${from.name}”`;
  switch (kind) {
    case 'publish':
      return to.kind === 'queue'
        ? `A producer always sends to an exchange. This one uses the default exchange, with “${to.name}” as its routing key.`
        : `“${from.name}” publishes to the exchange “${to.name}”.`;
    case 'binding':
      return `“${to.name}” gets one copy of each message that matches any of these.`;
    case 'consume':
      return to.kind === 'producer'
        ? `“${to.name}” names “${from.name}” as the reply_to of its requests, and reads the replies there.`
        : `“${to.name}” takes the messages of “${from.name}”.`;
    case 'dead-letter':
      return `${origin}: what is rejected, expires or overflows there is published again, to “${to.name}”.`;
    case 'shovel':
      return `The broker of “${from.name}” takes each message from it, publishes it to “${to.name}” in vhost “${to.vhost}”, and acks it once that is confirmed. While the other broker is down, messages wait in the queue.`;
    case 'alternate':
      return `${origin}: what matches none of its bindings goes on to “${to.name}”.`;
  }
}

export function LinkPanel({ document, link }: { document: Document; link: GraphLink }): ReactNode {
  const { kind, from } = link;
  const type = find(document, refOf('exchange', from))?.type ?? predeclared.get(from.name) ?? '';
  const queue =
    kind === 'dead-letter' && !link.byPolicy && link.to.kind === 'exchange'
      ? find(document, refOf('queue', from))
      : undefined;
  const shovel =
    kind === 'shovel'
      ? document.shovels.find(({ vhost, queue }) => vhost === from.vhost && queue === from.name)
      : undefined;
  return (
    <>
      <Hint>{meaningOf(link)}</Hint>
      {link.bindings.map((binding, index) => (
        <BindingFields key={index} binding={binding} type={type} number={index + 1} />
      ))}
      {kind === 'binding' && (
        <Button icon={Plus} onClick={() => edit((edited) => connect(edited, link))}>
          Add binding
        </Button>
      )}
      {shovel && <RefusalNote id={idOf(shovelRef(shovel))} />}
      {shovel && <ShovelFields document={document} shovel={shovel} />}
      {link.lookups && <Button onClick={() => select([link.source])}>Edit its targets</Button>}
      {link.role && <Button onClick={() => select([link.source])}>Edit its rules</Button>}
      {queue && <DeadLetterFields document={document} target={refOf('queue', from)} item={queue} />}
    </>
  );
}
