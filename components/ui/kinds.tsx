import clsx from 'clsx';
import { CircleDot, Diamond, Rows3, SendHorizontal } from 'lucide-react';
import type { ReactNode } from 'react';
import type { NodeKind } from '@/lib/document/schema';

export const kinds = {
  producer: { label: 'Producer', icon: SendHorizontal, colour: 'text-producer', does: 'sends messages' },
  exchange: {
    label: 'Exchange',
    icon: Diamond,
    colour: 'text-exchange fill-current',
    does: 'routes messages to queues',
  },
  queue: { label: 'Queue', icon: Rows3, colour: 'text-queue', does: 'holds messages until they are taken' },
  consumer: {
    label: 'Consumer',
    icon: CircleDot,
    colour: 'text-consumer',
    does: 'takes messages from a queue',
  },
} as const;

export function KindIcon({ kind, size = 14 }: { kind: NodeKind; size?: number }): ReactNode {
  const { icon: Icon, colour } = kinds[kind];
  return <Icon size={size} className={clsx('shrink-0', colour)} aria-hidden />;
}
