import type { ReactNode } from 'react';
import type { Tally } from '@/lib/events/run-state';
import type { DotStyle } from '@/lib/playback/dot-animation';
import type { NodeView } from '@/lib/playback/playback';
import { DotIcon } from '../dots/dot-shapes';
import { CountdownPill } from './countdown';

export const failureCounters: [Tally, DotStyle?][] = [
  ['unroutable', 'unroutable'],
  ['returned', 'returned'],
  ['released', 'returned'],
  ['nacked', 'nacked'],
  ['expired', 'expired'],
  ['overflowed', 'overflowed'],
  ['rejected', 'rejected'],
  ['over delivery limit', 'rejected'],
  ['dropped', 'dropped'],
  ['lost', 'dropped'],
  ['unconfirmed'],
  ['unsent'],
  ['rolled back'],
  ['failed batches'],
  ['given up'],
  ['timed out', 'expired'],
  ['stray replies'],
  ['crashes'],
];

const singulars: Partial<Record<Tally, string>> = {
  'failed batches': 'failed batch',
  'stray replies': 'stray reply',
  crashes: 'crash',
  effects: 'effect',
  duplicates: 'duplicate',
  'empty polls': 'empty poll',
};

export function counterNoun(tally: Tally, count: number): string {
  return count === 1 ? (singulars[tally] ?? tally) : tally;
}

/**
 * The pills above a node: counts of the messages that failed there, and a countdown if the node is waiting.
 */
export function FailureCounts({ tallies, activity }: Pick<NodeView, 'tallies' | 'activity'>): ReactNode {
  return (
    <div className="pointer-events-none absolute inset-x-0 bottom-full mb-1 flex flex-wrap-reverse gap-1">
      {failureCounters.map(
        ([tally, look]) =>
          tallies[tally] && (
            <span
              key={tally}
              className="flex items-center gap-1 rounded-full border border-danger/30 bg-danger-well py-px pr-2 pl-1.5 text-[11px] font-medium whitespace-nowrap text-danger tabular-nums"
            >
              {look && <DotIcon look={look} size={12} />}
              {tallies[tally].toLocaleString('en')} {counterNoun(tally, tallies[tally])}
            </span>
          ),
      )}
      {(activity.offline || activity.backOff) && <CountdownPill activity={activity} />}
    </div>
  );
}
