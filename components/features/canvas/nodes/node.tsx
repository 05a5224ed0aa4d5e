import type { Node, NodeProps } from '@xyflow/react';
import type { ReactNode } from 'react';
import { lazyComponent } from '@/components/ui/lazy';
import type { Consumer, Exchange, Note, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { useDisplayedDocument } from '../view/displayed-document';
import { isExternal } from '../view/external-overlay';
import { ConsumerNode } from './consumer';
import { ExchangeNode } from './exchange';
import { NoteNode } from './note';
import { ProducerNode } from './producer';
import { MissingQueueNode, QueueNode } from './queue';
import { VhostFrame } from './vhost-frame';

const AddToDrawingButton = lazyComponent(async () => (await import('./external-nodes')).AddToDrawingButton);
const ExternalAppNode = lazyComponent(async () => (await import('./external-nodes')).ExternalAppNode);

export type FlowNode = Node<
  { node: GraphNode } | { note: Note } | { vhost: string; isEmpty: boolean },
  'warren'
>;

export function WarrenNode({ id, data, selected }: NodeProps<FlowNode>): ReactNode {
  if ('note' in data) return <NoteNode id={id} note={data.note} selected={selected} />;
  if ('vhost' in data) return <VhostFrame {...data} />;
  return <DocumentOrExternalNode node={data.node} selected={selected} />;
}

function DocumentOrExternalNode({ node, selected }: { node: GraphNode; selected: boolean }): ReactNode {
  const common = { node, selected };
  if (!useDisplayedDocument((shown) => isExternal(shown, node.id)) || !node.item)
    return <NodeOfKind {...common} />;
  if (node.ref.kind === 'producer' || node.ref.kind === 'consumer') return <ExternalAppNode {...common} />;
  return (
    <>
      <NodeOfKind {...common} />
      <AddToDrawingButton node={node} />
    </>
  );
}

function NodeOfKind({ node, selected }: { node: GraphNode; selected: boolean }): ReactNode {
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
