import type { Node, NodeProps } from '@xyflow/react';
import type { ReactNode } from 'react';
import type { Consumer, Exchange, Note, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/routing/graph';
import { isOutside } from '../../outside/overlay';
import { onDemand } from '../../ui/on-demand';
import { useShown } from '../shown';
import { ConsumerNode } from './consumer';
import { ExchangeNode } from './exchange';
import { NoteNode } from './note';
import { ProducerNode } from './producer';
import { MissingQueueNode, QueueNode } from './queue';
import { VhostNode } from './vhost';

const AddButton = onDemand(async () => (await import('../../outside/parts')).AddButton);
const AppNode = onDemand(async () => (await import('../../outside/parts')).AppNode);

export type FlowNode = Node<
  { node: GraphNode } | { note: Note } | { vhost: string; isEmpty: boolean },
  'warren'
>;

export function WarrenNode({ id, data, selected }: NodeProps<FlowNode>): ReactNode {
  if ('note' in data) return <NoteNode id={id} note={data.note} selected={selected} />;
  if ('vhost' in data) return <VhostNode {...data} />;
  return <DrawnOrOutside node={data.node} selected={selected} />;
}

function DrawnOrOutside({ node, selected }: { node: GraphNode; selected: boolean }): ReactNode {
  const common = { node, selected };
  if (!useShown((shown) => isOutside(shown, node.id)) || !node.item) return <Drawn {...common} />;
  if (node.ref.kind === 'producer' || node.ref.kind === 'consumer') return <AppNode {...common} />;
  return (
    <>
      <Drawn {...common} />
      <AddButton node={node} />
    </>
  );
}

function Drawn({ node, selected }: { node: GraphNode; selected: boolean }): ReactNode {
  const common = { node, selected };
  switch (node.ref.kind) {
    case 'producer':
      return <ProducerNode {...common} item={node.item as Producer} />;
    case 'exchange':
      return <ExchangeNode {...common} item={node.item as Exchange | undefined} />;
    case 'queue':
      return node.item ? (
        <QueueNode {...common} item={node.item as Queue} />
      ) : (
        <MissingQueueNode {...common} item={undefined} />
      );
    case 'consumer':
      return <ConsumerNode {...common} item={node.item as Consumer} />;
  }
}
