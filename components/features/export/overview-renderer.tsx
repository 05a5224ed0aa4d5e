import { overviewGeometry, positionDots } from '@/components/features/canvas/dots/position-dots';
import { formatStatusLine } from '@/components/features/canvas/nodes/node-text';
import { itemStatus } from '@/components/features/canvas/overview/item-status';
import { linksWithDots } from '@/components/features/canvas/overview/overview-links';
import { liveReadingsStore } from '@/components/features/canvas/view/live-readings';
import type { Workbench } from '@/components/state/workbench';
import type { OverviewLayout } from '@/lib/overview/layout';
import { drawOverview, svgBounds } from '@/lib/overview/svg';
import { renderToText, SvgDot, type SvgRenderer } from './svg-renderer';
import { currentColours } from './svg-text';

/** Draws the overview as `warren convert --to svg` does, in the page's theme and with the counts and the dots. */
export function overviewRenderer(workbench: Workbench, layout: OverviewLayout, styles: string): SvgRenderer {
  const colours = currentColours();
  const { readings } = liveReadingsStore(workbench).getState();
  return {
    bounds: svgBounds(layout),
    render(playback) {
      const dots = positionDots(playback.dots, playback.playhead, { ...overviewGeometry(layout), zoom: 1 });
      const overlay = (
        <svg overflow="visible">
          {dots.map((dot, index) => (
            <SvgDot key={index} {...dot} colours={colours} />
          ))}
        </svg>
      );
      return drawOverview(layout, {
        title: workbench.editor.getState().committed.title,
        colours,
        styles,
        statusOf: (item) => formatStatusLine(itemStatus(item, (id) => playback.view(id), readings)),
        drawnTags: new Set(linksWithDots(layout, playback.dots)),
        overlay: dots.length > 0 ? renderToText(workbench, overlay) : undefined,
      });
    },
  };
}
