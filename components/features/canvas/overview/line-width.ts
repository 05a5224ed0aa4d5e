import type { Workbench } from '@/components/state/workbench';
import type { WidthOf } from '@/lib/overview/blocks';
import { itemWidth, SMALL_SIZE } from '@/lib/overview/metrics';
import type { Scope } from '@/lib/overview/scope';
import { textWidth } from '@/lib/overview/text-width';
import { formatStatusLine } from '../nodes/node-text';
import { liveReadingsStore } from '../view/live-readings';
import { controlsWidth } from './item-controls';
import { itemStatus } from './item-status';
import { overviewStore, statusKey } from './overview-store';

const EXPAND_BUTTON_WIDTH = 16;

/** The width of a line in the page, with its buttons and its counts. */
export function widthOfLines(
  workbench: Workbench,
  { document }: Scope,
  statusWidths = overviewStore(workbench).getState().statusWidths,
): WidthOf {
  const { readings } = liveReadingsStore(workbench).getState();
  return (item) => {
    // A line reserves its room when it is first shown. The counts of a watched vhost are known before that.
    const known = readings
      ? textWidth(formatStatusLine(itemStatus(item, () => undefined, readings)), SMALL_SIZE)
      : 0;
    const status = statusWidths[statusKey(workbench, item)] ?? known;
    const buttons = item.fold ? EXPAND_BUTTON_WIDTH : readings ? 0 : controlsWidth(item, document);
    return itemWidth(item) + status + buttons;
  };
}
