import { sumOf } from '@/lib/document/collections';
import { isAutoAck } from '@/lib/document/consumer';
import type { Consumer } from '@/lib/document/schema';
import type { Tally } from '@/lib/events/run-state';
import type { Item } from '@/lib/overview/items';
import type { NodeView } from '@/lib/playback/playback';
import { formatStatusLine, type StatusLine } from '../nodes/node-text';
import { heldBackStatus } from '../nodes/queue';
import type { LiveReading } from '../view/live-readings';

// The counts at the end of a line. A fold shows the sums for its nodes.

type ViewOf = (id: string) => NodeView | undefined;

export function tallyOf({ nodes }: Item, viewOf: ViewOf, tally: Tally): number {
  return sumOf(nodes, ({ id }) => viewOf(id)?.tallies[tally] ?? 0);
}

function liveStatus({ nodes, fold }: Item, readings: ReadonlyMap<string, LiveReading>): StatusLine {
  const counted = nodes.filter(({ ref }) => !fold || fold.type === 'stack' || ref.kind === 'queue');
  const own = counted.map(({ id }) => readings.get(id) ?? {});
  // A sum is shown only if all its parts are known.
  const counts = (['ready', 'unacked'] as const).flatMap((noun): StatusLine =>
    own.length > 0 && own.every((reading) => reading[noun] !== undefined)
      ? [[sumOf(own, (reading) => reading[noun] ?? 0), noun]]
      : [],
  );
  return !fold && own[0]?.text ? [...counts, own[0].text] : counts;
}

function queueCounts(item: Item, viewOf: ViewOf): StatusLine {
  const queues = item.nodes.filter(({ ref }) => ref.kind === 'queue');
  const running = queues.filter(({ id }) => viewOf(id)?.active);
  if (running.length === 0) {
    const cause = queues.length === 1 ? viewOf(queues[0]?.id ?? '')?.cause : undefined;
    return cause === undefined || cause === 'edit'
      ? []
      : [cause === 'node-down' ? 'its node is down' : 'deleted'];
  }
  const byType = (wantsStreams: boolean): NodeView[] =>
    running
      .filter(({ id }) => (item.streams?.has(id) ?? false) === wantsStreams)
      .flatMap(({ id }) => viewOf(id) ?? []);
  const [streams, others] = [byType(true), byType(false)];
  const line: StatusLine = [];
  if (others.length > 0) {
    const seesAcks = others.every(({ unacked }) => unacked !== undefined);
    line.push(
      [sumOf(others, ({ ready }) => ready), 'ready'],
      seesAcks ? [sumOf(others, ({ unacked = 0 }) => unacked), 'unacked'] : 'acks not seen',
      ...heldBackStatus({
        delayed: sumOf(others, ({ delayed }) => delayed),
        deadLetters: sumOf(others, ({ deadLetters }) => deadLetters),
      }),
    );
  }
  if (streams.length > 0) line.push([sumOf(streams, ({ ready }) => ready), 'kept']);
  return line;
}

/** Whether a status says that a queue holds nothing at all. */
export const saysEmpty = (status: StatusLine): boolean => formatStatusLine(status) === '0 ready · 0 unacked';

/** Empty while the item's nodes are not on a broker. */
export function itemStatus(
  item: Item,
  viewOf: ViewOf,
  readings?: ReadonlyMap<string, LiveReading>,
): StatusLine {
  if (readings) return liveStatus(item, readings);
  if (!item.nodes.some(({ id }) => viewOf(id))) return [];
  const count = (tally: Tally): [number, string] => [tallyOf(item, viewOf, tally), tally];
  switch (item.kind) {
    case 'producer':
      return [count('sent')];
    case 'consumer':
      return item.nodes.some((node) => isAutoAck(node.item as Consumer))
        ? [count('received')]
        : [count('acked')];
    case 'exchange': {
      const waiting = sumOf(item.nodes, ({ id }) => viewOf(id)?.delayed ?? 0);
      if (waiting > 0) return [[waiting, 'waiting']];
      return item.fold || (viewOf(item.id)?.cause ?? 'edit') === 'edit' ? [] : ['deleted'];
    }
    default:
      return queueCounts(item, viewOf);
  }
}
