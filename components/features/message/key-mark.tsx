import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';

/** A routing key's colour and letter, the same as on its dots. */
export function KeyMark({ routingKey }: { routingKey: string }): ReactNode {
  const { player } = useWorkbench();
  const { colour, letter } = player.keyStyles.of(routingKey);
  return (
    <span
      aria-hidden
      data-letter={letter}
      className="inline-block size-3.5 shrink-0 rounded-full text-center font-sans text-[9px] leading-3.5 font-bold text-white before:content-[attr(data-letter)]"
      style={{ background: colour }}
    />
  );
}
