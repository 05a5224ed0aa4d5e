import type { Node, NodeProps } from '@xyflow/react';
import type { ReactNode } from 'react';
import type { Consumer, Exchange, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/routing/graph';
import { ConsumerNode } from './consumer';
import { ExchangeNode } from './exchange';
import { ProducerNode } from './producer';
import { MissingQueueNode, QueueNode } from './queue';

export type FlowNode = Node<{ node: GraphNode }, 'warren'>;

export function WarrenNode({ data: { node }, selected }: NodeProps<FlowNode>): ReactNode {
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
