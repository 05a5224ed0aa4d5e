import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useModelGapsOf } from '@/components/features/problems/use-problems';

/** The pills below a node that say what the run does not do there as RabbitMQ would. */
export function ModelMarks({ id }: { id: string }): ReactNode {
  const gaps = useModelGapsOf(id);
  if (gaps.length === 0) return null;
  return (
    <div className="absolute inset-x-0 top-full mt-2 flex flex-col items-center gap-0.5">
      {[...new Map(gaps.map((gap) => [gap.mark, gap])).values()].map(({ mark, explanation, handling }) => (
        <span
          key={mark}
          title={explanation}
          className={clsx(
            'rounded-full border px-2 py-px text-[11px] whitespace-nowrap',
            handling === 'approximate'
              ? 'border-edge bg-panel text-muted'
              : 'border-caution/50 bg-caution-well font-medium text-caution',
          )}
        >
          {mark}
        </span>
      ))}
    </div>
  );
}
