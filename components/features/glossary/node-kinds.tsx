import clsx from 'clsx';
import { CircleDot, Diamond, Rows3, SendHorizontal, SquareDashed, StickyNote } from 'lucide-react';
import type { ReactNode } from 'react';

export const kindStyles = {
  producer: {
    label: 'Producer',
    icon: SendHorizontal,
    colour: 'text-producer',
    description: 'sends messages',
  },
  exchange: {
    label: 'Exchange',
    icon: Diamond,
    colour: 'text-exchange fill-current',
    description: 'routes messages to queues',
  },
  queue: {
    label: 'Queue',
    icon: Rows3,
    colour: 'text-queue',
    description: 'holds messages until they are taken',
  },
  consumer: {
    label: 'Consumer',
    icon: CircleDot,
    colour: 'text-consumer',
    description: 'takes messages from a queue',
  },
  vhost: {
    label: 'Vhost',
    icon: SquareDashed,
    colour: 'text-muted',
    description: 'a frame whose nodes can be on a broker of their own',
  },
  note: {
    label: 'Note',
    icon: StickyNote,
    colour: 'text-caution',
    description: 'says something on the canvas',
  },
} as const;

export function KindIcon({ kind, size = 14 }: { kind: keyof typeof kindStyles; size?: number }): ReactNode {
  const { icon: Icon, colour } = kindStyles[kind];
  return <Icon size={size} className={clsx('shrink-0', colour)} aria-hidden />;
}
