import clsx from 'clsx';
import type { ReactNode } from 'react';
import { KindIcon } from '@/components/features/glossary/node-kinds';
import { useEditor, useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { frameId } from '@/lib/document/edits/vhosts';
import { FRAME_HEADER } from '../layout/vhost-frames';
import { useVhostBroker } from '../view/vhost-broker';

/** A vhost's frame. Only its header takes pointer events, so that the area inside still behaves as canvas. */
export function VhostFrame({ vhost, isEmpty }: { vhost: string; isEmpty: boolean }): ReactNode {
  const { editor } = useWorkbench();
  const id = frameId(vhost);
  const selected = useEditor(({ selection }) => selection.includes(id));
  const { outage, node } = useNodeView(id)?.activity ?? {};
  const { broker, label, hint } = useVhostBroker(vhost);
  // If a broker was down when the page loaded, only the run knows its version.
  const placed = useRunStatus(({ placement }) => placement?.vhosts.find(({ name }) => name === vhost));
  const version = broker?.virtual
    ? ''
    : broker?.version || (placed?.broker === broker?.name && placed?.version);
  const caption = outage
    ? `${broker?.name ?? 'Its broker'} is down. Trying again…`
    : [label, node && `node ${node}`, version && `RabbitMQ ${version}`].filter(Boolean).join(', ');
  return (
    <div
      data-kind="vhost"
      data-name={vhost}
      className={clsx(
        'size-full rounded-2xl border',
        outage
          ? 'border-dashed border-danger bg-danger/5'
          : selected
            ? 'border-focus bg-focus/4'
            : 'border-edge bg-ink/2',
      )}
    >
      <button
        type="button"
        aria-label={`Vhost ${vhost}, ${label}${outage ? ', which is down' : ''}`}
        title={outage ?? `${vhost}, ${caption}. ${hint}`}
        style={{ height: FRAME_HEADER }}
        className="frame-handle pointer-events-auto flex w-full cursor-grab items-center gap-1.5 rounded-t-2xl px-3 text-left"
        onClick={() => editor.select([id])}
      >
        <KindIcon kind="vhost" />
        <span className="max-w-1/2 shrink-0 truncate font-semibold">{vhost}</span>
        <span className={clsx('truncate text-[11.5px]', outage ? 'font-medium text-danger' : 'text-muted')}>
          {caption}
        </span>
      </button>
      {isEmpty && (
        <p className="mt-8 px-6 text-center text-muted">Drop nodes here to put them in this vhost.</p>
      )}
    </div>
  );
}
