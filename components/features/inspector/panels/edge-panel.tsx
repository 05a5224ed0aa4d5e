import type { ReactNode } from 'react';
import { RefusalNote } from '@/components/features/problems/refusal';
import { useWorkbench } from '@/components/state/hooks';
import { Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { builtInExchanges, findNode, idOf, refOf, shovelRef } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { Bindings } from './binding-fields';
import { DeadLetterFields } from './queue-panel';
import { ShovelFields } from './target-fields';

export const edgeTitles = {
  publish: 'Publishing',
  binding: 'Bindings',
  consume: 'Subscription',
  'dead-letter': 'Dead letters',
  alternate: 'Alternate exchange',
  shovel: 'Shovel',
};

function describeRuleEdge({ role, from, to, retries = [] }: GraphEdge): string {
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

function describeEdge(edge: GraphEdge): string {
  const { kind, from, to, byPolicy } = edge;
  if (edge.role) return describeRuleEdge(edge);
  if (edge.lookups)
    return `“${from.name}” sends to “${to.name}”, in vhost “${to.vhost}”, when its lookup key ${edge.lookups.map((key) => (key === undefined ? 'fits no target' : `is “${key}”`)).join(' or ')}.`;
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

export function EdgePanel({ document, edge }: { document: Document; edge: GraphEdge }): ReactNode {
  const { editor } = useWorkbench();
  const { kind, from } = edge;
  const type = findNode(document, refOf('exchange', from))?.type ?? builtInExchanges.get(from.name) ?? '';
  const queue =
    kind === 'dead-letter' && !edge.byPolicy && edge.to.kind === 'exchange'
      ? findNode(document, refOf('queue', from))
      : undefined;
  const shovel =
    kind === 'shovel'
      ? document.shovels.find(({ vhost, queue }) => vhost === from.vhost && queue === from.name)
      : undefined;
  return (
    <>
      <Hint>{describeEdge(edge)}</Hint>
      {kind === 'binding' && <Bindings edge={edge} type={type} />}
      {shovel && <RefusalNote id={idOf(shovelRef(shovel))} />}
      {shovel && <ShovelFields document={document} shovel={shovel} />}
      {edge.lookups && <Button onClick={() => editor.select([edge.source])}>Edit its targets</Button>}
      {edge.role && <Button onClick={() => editor.select([edge.source])}>Edit its rules</Button>}
      {queue && <DeadLetterFields document={document} target={refOf('queue', from)} item={queue} />}
    </>
  );
}
