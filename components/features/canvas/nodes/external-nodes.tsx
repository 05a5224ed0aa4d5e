import { Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { useNodeView, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import { destinationOf, idOf, refOf, type Ref } from '@/lib/document/identity';
import { adoptExternal, isPrivateQueue } from '@/lib/events/adopt-external';
import { plural } from '@/lib/events/units';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { displayedDocument, useExternalObjects } from '../view/displayed-document';
import { BodyPreview, MessageRow } from './held-messages';
import { MessageCell } from './message-cell';
import { Count, NodeFooter, NodeShell, NodeTitle } from './node-shell';

function addToDrawing(workbench: Workbench, only?: Ref): void {
  workbench.editor.edit((document) =>
    adoptExternal(
      withPinnedLayout(document),
      workbench.player.playback.state.outside,
      displayedDocument(workbench),
      only,
    ),
  );
}

/** The publishing side or the consuming side of an external application's connection. */
export function ExternalAppNode({ node, selected }: { node: GraphNode; selected: boolean }): ReactNode {
  const view = useNodeView(node.id);
  const { kind, vhost, name } = node.ref;
  const client = useExternalObjects()
    .find(([where]) => where === vhost)?.[1]
    .clients.find((app) => app.name === name);
  const isProducer = kind === 'producer';
  return (
    <NodeShell
      node={node}
      view={view}
      selected={selected}
      absent={client?.gone}
      unconnectable
      unusedHandle={isProducer ? 'in' : 'main'}
      className="w-48"
    >
      <NodeTitle node={node}>
        <Plug size={13} className="shrink-0 text-muted" aria-hidden />
      </NodeTitle>
      <p className="mt-1 truncate text-[11.5px]" title={client?.label}>
        {client?.label ?? 'your application'}
      </p>
      {view?.last && (
        <MessageRow>
          <MessageCell copy={view.last} />
          <BodyPreview message={view.last.message} />
        </MessageRow>
      )}
      <NodeFooter>
        <Count
          value={view?.tallies[isProducer ? 'sent' : 'received']}
          noun={isProducer ? 'sent' : 'received'}
        />
        {client?.gone
          ? ' · disconnected'
          : !isProducer && (
              <span title="The broker’s firehose shows deliveries, and no acks"> · acks not seen</span>
            )}
      </NodeFooter>
    </NodeShell>
  );
}

/** The button under an exchange or a queue that an external application has declared. */
export function AddToDrawingButton({ node: { ref, item } }: { node: GraphNode }): ReactNode {
  const workbench = useWorkbench();
  const isCopied = item !== undefined && 'anonymous' in item && isPrivateQueue(item);
  return (
    <Button
      small
      icon={Plug}
      className="absolute top-full left-1/2 mt-2.5 -translate-x-1/2"
      title={`An application declared this.${isCopied ? ' This queue is exclusive to the application, so the drawing gets a similar one.' : ''}`}
      onClick={() => addToDrawing(workbench, ref)}
    >
      {isCopied ? 'Draw one like it' : 'Add to the drawing'}
    </Button>
  );
}

export function ExternalObjectsBanner({ className }: { className: string }): ReactNode {
  const workbench = useWorkbench();
  const all = useExternalObjects().map(([, external]) => external);
  const queues = all.flatMap((external) => external.queues);
  const privateQueueIds = new Set(queues.filter(isPrivateQueue).map((queue) => idOf(refOf('queue', queue))));
  const counts = {
    exchange: all.flatMap(({ exchanges }) => exchanges).length,
    queue: queues.length - privateQueueIds.size,
    binding: all
      .flatMap(({ bindings }) => bindings)
      .filter((binding) => !privateQueueIds.has(idOf(destinationOf(binding)))).length,
  };
  const parts = Object.entries(counts).flatMap(([noun, count]) => (count > 0 ? plural(count, noun) : []));
  if (parts.length === 0) return null;
  return (
    <div className={className}>
      <span>An application has declared {new Intl.ListFormat('en-GB').format(parts)}.</span>
      <Button small onClick={() => addToDrawing(workbench)}>
        Add all to the drawing
      </Button>
    </div>
  );
}
