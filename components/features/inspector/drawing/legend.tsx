import type { ReactNode } from 'react';
import { DotIcon, dotShapes } from '@/components/features/canvas/dots/dot-shapes';
import { useIsOverview } from '@/components/features/canvas/view/view-store';
import type { DotStyle } from '@/lib/playback/dot-animation';

const overviewMarks = {
  '↳ A': 'Dead letters go to the node marked A. Select the queue to see the line.',
  '→ A': 'Another link to the node marked A, in another vhost or group.',
  'A · 25 in': '25 links that are tagged A end here.',
  '× 100': 'A stack of 100 nodes whose names differ in a number. Click to expand it.',
  'orders.*': 'A group of nodes whose names begin alike. Click to expand it.',
};

/** What each shape of a moving dot means, and in the overview also what its marks mean. */
export function Legend(): ReactNode {
  const isOverview = useIsOverview();
  return (
    <ul className="space-y-1.5 text-[12px]">
      {Object.entries(dotShapes).map(([look, { meaning }]) => (
        <li key={look} className="flex gap-2">
          <span className="pt-px text-focus">
            <DotIcon look={look as DotStyle} />
          </span>
          {meaning}
        </li>
      ))}
      {isOverview &&
        Object.entries(overviewMarks).map(([mark, meaning]) => (
          <li key={mark}>
            <b className="rounded bg-well px-1 font-semibold whitespace-nowrap">{mark}</b> {meaning}
          </li>
        ))}
    </ul>
  );
}
