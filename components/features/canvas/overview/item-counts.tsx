import { useCallback, useLayoutEffect, useMemo, useSyncExternalStore, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { stopAll } from '@/components/ui/browser';
import type { Item } from '@/lib/overview/items';
import { SMALL_SIZE } from '@/lib/overview/metrics';
import { textWidth } from '@/lib/overview/text-width';
import { counterNoun, failureCounters } from '../nodes/failure-counts';
import { MessageCell } from '../nodes/message-cell';
import { StatusText } from '../nodes/node-shell';
import { formatStatusLine } from '../nodes/node-text';
import { useLiveReadings } from '../view/live-readings';
import { itemStatus, saysEmpty, tallyOf } from './item-status';
import { reserveStatusWidth } from './overview-store';

/** The room for a message's cell, and for the gaps around the counts. */
const CELL_WIDTH = 22;

/** Renders again whenever the run changes one of an item's nodes. */
function useNodeChanges({ nodes }: Item): void {
  const { player } = useWorkbench();
  const changes = useMemo(() => ({ nodes, count: 0 }), [nodes]);
  const subscribe = useCallback(
    (listener: () => void) => {
      const onChange = (): void => {
        Object.assign(changes, { count: changes.count + 1 });
        listener();
      };
      return stopAll(...changes.nodes.map(({ id }) => player.subscribe(id, onChange)));
    },
    [player, changes],
  );
  useSyncExternalStore(subscribe, () => changes.count);
}

/**
 * An item's counts, its first message, and the messages that failed there. A crowded overview writes "empty" for two
 * zeros, which is narrower and lets the queues with messages stand out.
 */
export function ItemCounts({ item, isCrowded }: { item: Item; isCrowded: boolean }): ReactNode {
  const workbench = useWorkbench();
  const readings = useLiveReadings((state) => state.readings);
  useNodeChanges(item);
  const viewOf = (id: string): ReturnType<typeof workbench.player.view> => workbench.player.view(id);
  const status = itemStatus(item, viewOf, readings);
  const isBrief = isCrowded && saysEmpty(status);
  const hasCell = !readings && !isBrief && item.kind !== 'producer';
  const width =
    status.length === 0
      ? 0
      : textWidth(isBrief ? 'empty' : formatStatusLine(status), SMALL_SIZE) + (hasCell ? CELL_WIDTH : 4);
  useLayoutEffect(() => reserveStatusWidth(workbench, item, width));
  const views = item.nodes.flatMap(({ id }) => viewOf(id) ?? []);
  const first =
    views.find(({ copies }) => copies.length > 0)?.copies[0] ??
    (item.kind === 'consumer' ? views[0]?.last : undefined);
  const failures = (views.length === 0 ? [] : failureCounters).flatMap(([tally]) => {
    const count = tallyOf(item, viewOf, tally);
    return count > 0 ? `${count.toLocaleString('en')} ${counterNoun(tally, count)}` : [];
  });
  return (
    <>
      {first && (
        <span className="flex [&>button]:h-4.5">
          <MessageCell copy={first} waiting={item.kind !== 'consumer'} />
        </span>
      )}
      {status.length > 0 && (
        <span className="shrink-0 text-[11px] font-normal text-muted [&_b]:font-semibold [&_b]:text-ink">
          {isBrief && <span aria-hidden>empty </span>}
          <span className={isBrief ? 'sr-only' : undefined}>
            <StatusText parts={status} />
          </span>
        </span>
      )}
      {failures.length > 0 && (
        <span className="pointer-events-none absolute -top-[10px] right-4 rounded-full border border-danger/30 bg-danger-well px-1.5 text-[11px] leading-3 font-medium text-danger">
          {failures.join(' · ')}
        </span>
      )}
    </>
  );
}
