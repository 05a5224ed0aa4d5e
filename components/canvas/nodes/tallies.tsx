import type { ReactNode } from 'react';
import type { Look } from '@/lib/trace/flight';
import type { NodeView } from '@/lib/trace/picture';
import type { Tally } from '@/lib/trace/state';
import { LookIcon } from '../dots/looks';

export const mishaps: [Tally, Look][] = [
  ['unroutable', 'unroutable'],
  ['returned', 'returned'],
  ['nacked', 'overflowed'],
  ['expired', 'expired'],
  ['overflowed', 'overflowed'],
  ['rejected', 'rejected'],
  ['over delivery limit', 'rejected'],
  ['dropped', 'dropped'],
];

/** Counts the messages that ended badly at a node, above it. */
export function Tallies({ tallies }: Pick<NodeView, 'tallies'>): ReactNode {
  return (
    <div className="pointer-events-none absolute inset-x-0 bottom-full mb-1 flex flex-wrap-reverse gap-1">
      {mishaps.map(
        ([tally, look]) =>
          tallies[tally] && (
            <span
              key={tally}
              className="flex items-center gap-1 rounded-full border border-danger/30 bg-danger-well py-px pr-2 pl-1.5 text-[11px] font-medium whitespace-nowrap text-danger tabular-nums"
            >
              <LookIcon look={look} size={12} />
              {tallies[tally].toLocaleString('en')} {tally}
            </span>
          ),
      )}
    </div>
  );
}
