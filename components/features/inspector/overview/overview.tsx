import type { ReactNode } from 'react';
import { DotIcon, dotShapes } from '@/components/features/canvas/dots/dot-shapes';
import { useDraft } from '@/components/features/canvas/editing/use-draft';
import { Block } from '@/components/ui/blocks';
import type { Document } from '@/lib/document/schema';
import type { DotStyle } from '@/lib/playback/dot-animation';
import { Parameters } from './parameters';
import { Policies } from './policies';

const inlineField =
  '-mx-1.5 block w-[calc(100%+0.75rem)] resize-none rounded-md px-1.5 py-1 field-sizing-content placeholder:text-muted hover:bg-well';

/**
 * The inspector's content when nothing is selected: the drawing's title, policies and parameters, and the
 * legend.
 */
export function Overview({ document }: { document: Document }): ReactNode {
  const title = useDraft(document.title, (edited, text) => ({ ...edited, title: text }));
  const description = useDraft(document.description, (edited, text) => ({ ...edited, description: text }));
  return (
    <>
      <div className="-mt-1">
        <input
          {...title.props}
          aria-label="Title"
          className={`${inlineField} text-[15px] font-semibold text-ellipsis`}
        />
        <textarea
          {...description.props}
          aria-label="Description"
          placeholder="Say what this drawing shows…"
          className={`${inlineField} leading-normal`}
        />
      </div>
      <Policies document={document} />
      <Parameters document={document} />
      <Block title="Legend">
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
      </Block>
    </>
  );
}
