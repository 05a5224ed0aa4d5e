import { Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import { freeBoxInVhost } from '@/components/features/canvas/editing/add-nodes';
import { useVhostBroker } from '@/components/features/canvas/view/vhost-broker';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Hint } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { moveNode } from '@/lib/document/edits/nodes';
import {
  frameId,
  hasFrames,
  moveToVhost,
  renameVhost,
  setDefaultQueueType,
  updateVhost,
} from '@/lib/document/edits/vhosts';
import { idOf, vhostsOf, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { defaultQueueType } from '@/lib/semantics/settings/queue-type';
import { SelectField, TextField } from '../fields/fields';

export function DefaultQueueTypeField({ document, vhost }: { document: Document; vhost: string }): ReactNode {
  return (
    <SelectField
      label="Default queue type"
      value={defaultQueueType(vhost, document.vhosts)}
      options={['classic', 'quorum', 'stream']}
      change={(edited, type) => setDefaultQueueType(edited, vhost, type)}
      hint="For the vhost’s queues that name no type. A transient, exclusive or auto-delete queue stays classic."
    />
  );
}

export function VhostPanel({ document, vhost }: { document: Document; vhost: string }): ReactNode {
  const workbench = useWorkbench();
  const { hasServer } = workbench.host.capabilities;
  const real = useRunStatus((status) => status.brokers).filter(({ virtual }) => !virtual);
  const { broker, hint } = useVhostBroker(vhost);
  const requestedBroker = document.vhosts.find(({ name }) => name === vhost)?.broker;
  const outage = useNodeView(frameId(vhost))?.activity.outage;
  return (
    <>
      {outage && (
        <p role="alert" className="rounded-md bg-danger-well px-2 py-1.5 wrap-anywhere">
          {outage} The other vhosts keep running. This one resumes when its broker is back.
        </p>
      )}
      <TextField
        label="Name"
        value={vhost}
        change={(edited, name) => renameVhost(withPinnedLayout(edited), vhost, name)}
        hint="A name in one vhost means nothing in another. Only a shovel or a producer’s target crosses."
      />
      <SelectField
        label="Broker"
        value={requestedBroker}
        options={[[undefined, 'the run’s own'], ...real.map(({ name }) => name)]}
        change={(edited, name) => updateVhost(edited, vhost, { broker: name })}
        hint={requestedBroker !== undefined && requestedBroker !== broker?.name && hint}
      />
      {hasServer && real.length < 2 && (
        <Hint>
          For several brokers, start Warren with <code className="font-mono">--broker NAME=URL</code> for
          each.
        </Hint>
      )}
      <DefaultQueueTypeField document={document} vhost={vhost} />
      {hasServer && (
        <Button icon={Plug} onClick={() => workbench.showDialog('app')}>
          Connect an app…
        </Button>
      )}
    </>
  );
}

/** Moves a node to another vhost. It is hidden if the drawing uses only the default vhost. */
export function VhostField({ document, target }: { document: Document; target: Ref }): ReactNode {
  const workbench = useWorkbench();
  if (!hasFrames(document) && target.vhost === '/') return null;
  return (
    <SelectField
      label="Vhost"
      value={target.vhost}
      options={vhostsOf(document)}
      hint="Moving it cuts the links that cannot cross."
      change={(edited, vhost) => {
        const moved = moveToVhost(
          moveNode(withPinnedLayout(edited), target, freeBoxInVhost(workbench, vhost, target.kind)),
          [target],
          vhost,
        );
        queueMicrotask(() => workbench.editor.select([idOf({ ...target, vhost })]));
        return moved;
      }}
    />
  );
}
