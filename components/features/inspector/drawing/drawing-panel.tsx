import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useDraft } from '@/components/features/canvas/editing/use-draft';
import { useWorkbench } from '@/components/state/hooks';
import { Block } from '@/components/ui/blocks';
import { IconButton } from '@/components/ui/button';
import { defaultVhostOf } from '@/lib/document/edits/nodes';
import { hasFrames } from '@/lib/document/edits/vhosts';
import type { Document } from '@/lib/document/schema';
import { DefaultQueueTypeField } from '../panels/vhost-panel';
import { Legend } from './legend';
import { Parameters } from './parameters';
import { OperatorPolicies, Policies } from './policies';

const inlineField =
  '-mx-1.5 block w-[calc(100%+0.75rem)] resize-none rounded-md px-1.5 py-1 field-sizing-content placeholder:text-muted hover:bg-well';

/**
 * The inspector's content when nothing is selected: the drawing's title, policies and parameters, and the
 * legend.
 */
export function DrawingPanel({ document }: { document: Document }): ReactNode {
  const { editor, layout } = useWorkbench();
  const close = (): void => {
    editor.select([]);
    layout.setState({ drawingSettings: false });
  };
  const title = useDraft(document.title, (edited, text) => ({ ...edited, title: text }));
  const description = useDraft(document.description, (edited, text) => ({ ...edited, description: text }));
  return (
    <>
      <div className="-mt-1">
        <div className="flex items-center gap-3">
          <input
            {...title.props}
            aria-label="Title"
            className={`${inlineField} min-w-0 text-[15px] font-semibold text-ellipsis`}
          />
          <IconButton
            label="Close the inspector"
            action="dismiss"
            icon={X}
            className="in-[[role=tabpanel]]:hidden"
            onClick={close}
          />
        </div>
        <textarea
          {...description.props}
          aria-label="Description"
          placeholder="Say what this drawing shows…"
          className={`${inlineField} leading-normal`}
        />
      </div>
      <Policies document={document} />
      <OperatorPolicies document={document} />
      {!hasFrames(document) && (
        <Block title="Vhost">
          <DefaultQueueTypeField document={document} vhost={defaultVhostOf(document)} />
        </Block>
      )}
      <Parameters document={document} />
      <Block title="Legend">
        <Legend />
      </Block>
    </>
  );
}
