import type { ReactNode } from 'react';
import { DotIcon, dotShapes } from '@/components/features/canvas/dots/dot-shapes';
import type { DotStyle } from '@/lib/playback/dot-animation';

/** What each shape of a moving dot means. */
export function Legend(): ReactNode {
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
    </ul>
  );
}
