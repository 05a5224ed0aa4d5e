import { useEffect, useMemo, useState, type ReactNode } from 'react';
import { errorsOf } from '@/components/state/checks/check-results';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { publicUrl } from '@/components/state/page';
import { Block } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import type { Document } from '@/lib/document/schema';
import { encodeDrawingLink } from './drawing-link';
import { EmbedCodeField } from './embed-code-field';
import { embedHeight } from './embed-height';
import { LinkField } from './link-field';

/** Says why a reader could not run the drawing. */
function findObstacle(document: Document): string | undefined {
  const [error] = errorsOf(document);
  if (error) return `The embed will not run until you fix an error in the drawing. ${error.message}`;
  if (document.producers.length + document.script.length > 0) return undefined;
  return 'The embed will have no Send button, because the drawing has no producer and no script.';
}

function EmbedSection({ fragment }: { fragment?: string }): ReactNode {
  const workbench = useWorkbench();
  const committed = useEditor((state) => state.committed);
  const { title, script } = committed;
  const obstacle = findObstacle(committed);
  const [loops, setLoops] = useState(false);
  const height = useMemo(() => embedHeight(workbench), [workbench]);
  return (
    <Block title="Embed">
      <p className="text-muted">
        Paste this HTML into a course page or a blog post. Readers can send messages and ask why, on the
        built-in broker in their own browser.
      </p>
      {obstacle && (
        <p
          role="note"
          className="rounded-md border border-caution/30 bg-caution-well px-2.5 py-1.5 wrap-anywhere"
        >
          {obstacle}
        </p>
      )}
      {script.length > 0 ? (
        <label className="flex w-fit items-center gap-2">
          <input type="checkbox" checked={loops} onChange={({ target }) => setLoops(target.checked)} />
          Play the script in a loop
        </label>
      ) : (
        !obstacle && (
          <p className="text-[12px] text-muted">
            To have it play by itself, record a script first: send some messages, open the Script tab, and
            press “Save the run as the script”.
          </p>
        )
      )}
      <EmbedCodeField
        path={fragment && `/${loops ? '?loop' : ''}${fragment}`}
        title={title || 'A RabbitMQ drawing'}
        height={height}
      />
    </Block>
  );
}

export function ShareDialog(): ReactNode {
  const workbench = useWorkbench();
  const committed = useEditor((state) => state.committed);
  const [fragment, setFragment] = useState<string>();
  useEffect(() => void encodeDrawingLink(committed).then(setFragment), [committed]);

  return (
    <Dialog title="Share this drawing">
      <div className="-m-1 space-y-3 overflow-y-auto p-1">
        <p className="text-muted">
          The link holds the whole drawing as it is now. Nothing is uploaded, and whoever opens it gets a copy
          of their own.
        </p>
        <LinkField link={fragment ? publicUrl(`/${fragment}`) : ''} />
        <EmbedSection fragment={fragment} />
        {workbench.host.capabilities.hasServer && (
          <div className="flex items-center justify-between gap-3 border-t border-line pt-3">
            <p className="text-muted">Or let others watch your canvas live, by a link or a QR code.</p>
            <Button onClick={() => workbench.showDialog('present')}>Present</Button>
          </div>
        )}
      </div>
    </Dialog>
  );
}
