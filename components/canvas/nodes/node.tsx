import type { Node, NodeProps } from '@xyflow/react';
import type { ReactNode } from 'react';
import type { Consumer, Exchange, Note, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/routing/graph';
import { ConsumerNode } from './consumer';
import { ExchangeNode } from './exchange';
import { NoteNode } from './note';
import { ProducerNode } from './producer';
import { MissingQueueNode, QueueNode } from './queue';

export type FlowNode = Node<{ node: GraphNode } | { note: Note }, 'warren'>;

export function WarrenNode({ id, data, selected }: NodeProps<FlowNode>): ReactNode {
  if ('note' in data) return <NoteNode id={id} note={data.note} selected={selected} />;
  const { node } = data;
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
