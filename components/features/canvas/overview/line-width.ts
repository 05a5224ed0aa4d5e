import type { Workbench } from '@/components/state/workbench';
import type { Document } from '@/lib/document/schema';
import type { WidthOf } from '@/lib/overview/blocks';
import type { Item } from '@/lib/overview/items';
import { itemWidth, SMALL_SIZE } from '@/lib/overview/metrics';
import type { Scope } from '@/lib/overview/scope';
import { textWidth } from '@/lib/overview/text-width';
import { formatStatusLine } from '../nodes/node-text';
import { liveReadingsStore } from '../view/live-readings';
import { controlsWidth } from './item-controls';
import { itemStatus } from './item-status';
import { overviewStore, statusKey } from './overview-store';

const EXPAND_BUTTON_WIDTH = 16;

/** An embed keeps this room for counts from the start, so that Send does not move away when a run begins. */
const USUAL_STATUS_WIDTHS: Partial<Record<Item['kind'], number>> = { producer: 58, queue: 148, consumer: 98 };

const usualStatusWidth = ({ kind, fold }: Item, { producers }: Document): number =>
  fold || producers.length === 0 ? 0 : (USUAL_STATUS_WIDTHS[kind] ?? 0);

/** The width of a line in an embed, before any count has outgrown its room. */
export const widthOfEmbeddedLines =
  (document: Document): WidthOf =>
  (item) =>
    itemWidth(item) + usualStatusWidth(item, document) + controlsWidth(item, document, true);

/** The width of a line in the page, with its buttons and its counts. */
export function widthOfLines(
  workbench: Workbench,
  { document }: Scope,
  statusWidths = overviewStore(workbench).getState().statusWidths,
): WidthOf {
  const { readings } = liveReadingsStore(workbench).getState();
  const { isEmbedded } = workbench.layout.getState();
  return (item) => {
    // A line reserves its room when it is first shown. The counts of a watched vhost are known before that.
    const known = readings
      ? textWidth(formatStatusLine(itemStatus(item, () => undefined, readings)), SMALL_SIZE)
      : 0;
    const reserved = statusWidths[statusKey(workbench, item)] ?? known;
    const status = isEmbedded ? Math.max(reserved, usualStatusWidth(item, document)) : reserved;
    const buttons = item.fold
      ? EXPAND_BUTTON_WIDTH
      : readings
        ? 0
        : controlsWidth(item, document, isEmbedded);
    return itemWidth(item) + status + buttons;
  };
}
