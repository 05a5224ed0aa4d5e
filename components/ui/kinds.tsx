import clsx from 'clsx';
import { CircleDot, Diamond, Rows3, SendHorizontal, SquareDashed, StickyNote } from 'lucide-react';
import type { ReactNode } from 'react';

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
  vhost: {
    label: 'Vhost',
    icon: SquareDashed,
    colour: 'text-muted',
    does: 'a frame whose nodes can be on a broker of their own',
  },
  note: { label: 'Note', icon: StickyNote, colour: 'text-caution', does: 'says something on the canvas' },
} as const;

export function KindIcon({ kind, size = 14 }: { kind: keyof typeof kinds; size?: number }): ReactNode {
  const { icon: Icon, colour } = kinds[kind];
  return <Icon size={size} className={clsx('shrink-0', colour)} aria-hidden />;
}
