import { useMemo, type ReactNode } from 'react';
import { useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { queueChips } from '@/lib/diagram/queue-chips';
import { frameId } from '@/lib/document/edits/vhosts';
import type { Queue } from '@/lib/document/schema';
import { deletionCauseText } from '@/lib/events/vocabulary';
import type { NodeView } from '@/lib/playback/playback';
import { queueSettings, type QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { useDisplayedDocument } from '../view/displayed-document';
import { MessageCell } from './message-cell';
import { Chips, NodeFooter, NodeShell, NodeTitle, StatusText, type NodeBodyProps } from './node-shell';
import type { StatusLine } from './node-text';

const MAX_CELLS = 8;

const DELETIONS = ['auto-delete', 'expired', 'outside', 'owner-gone', 'restart', 'node-down'] as const;
export const deletionLabels = {
  'auto-delete': 'deleted: auto-delete',
  expired: 'deleted: expired',
  outside: 'deleted from outside',
  'owner-gone': 'deleted with its connection',
  restart: 'deleted by the restart',
  'node-down': 'its node is down',
};

/** A queue's message counts, or the reason why Warren has none. */
export function queueStatus(
  view: NodeView | undefined,
  { type }: QueueSettings,
  { hasRun = false, isBrokerDown = false } = {},
): StatusLine {
  if (!view?.active) return [view?.refusal ? 'not declared' : hasRun ? 'not declared yet' : 'not running'];
  if (isBrokerDown) return ['its broker is down'];
  if (type === 'stream') return [[view.ready, 'kept']];
  return [[view.ready, 'ready'], view.unacked === undefined ? 'acks not seen' : [view.unacked, 'unacked']];
}

/** The counts of messages that a quorum queue keeps although they are neither ready nor unacked. */
export function heldBackStatus(
  view: Pick<NodeView, 'delayed' | 'deadLetters'> | undefined,
  settings?: QueueSettings,
): StatusLine {
  const { delayed = 0, deadLetters = 0 } = view ?? {};
  const counts: StatusLine = [];
  if (delayed > 0 || settings?.delayedRetry) counts.push([delayed, 'delayed']);
  if (deadLetters > 0) counts.push([deadLetters, `dead ${deadLetters === 1 ? 'letter' : 'letters'} held`]);
  return counts;
}

function statusTooltip(view: NodeView | undefined, { type }: QueueSettings): string | undefined {
  if (!view?.active) return 'This queue is not on a broker at this moment, so it has no counts.';
  if (type === 'stream') return 'Reading takes nothing out of a stream';
  if (view.unacked !== undefined) return undefined;
  return 'An application reads this queue. Warren cannot see its acks, so it may hold unacked messages.';
}

export function QueueNode({ node, item, selected }: NodeBodyProps<Queue>): ReactNode {
  const { run } = useWorkbench();
  const view = useNodeView(node.id);
  const scope = useDisplayedDocument(scopeOf);
  const settings = useMemo(() => queueSettings(item, scope), [item, scope]);
  const isBrokerDown = useNodeView(frameId(item.vhost))?.activity.outage !== undefined;
  const ready = view?.ready ?? 0;
  const cells = view?.copies.slice(0, ready > MAX_CELLS ? MAX_CELLS - 1 : ready) ?? [];
  const hasRun = useRunStatus(({ phase }) => phase === 'running' || phase === 'reconnecting');
  const hasEnded = useRunStatus(({ phase }) => phase === 'ended');
  const { cause } = view ?? {};
  const deleted = DELETIONS.find((deletion) => deletion === cause);
  return (
    <NodeShell node={node} view={view} selected={selected} absent={deleted !== undefined} className="w-45">
      <NodeTitle node={node} />
      {deleted ? (
        <Button
          className="mt-1.5 h-7! w-full"
          disabled={hasEnded}
          onClick={() => run.performSteps({ do: 'redeclare', queue: item.name, vhost: item.vhost })}
        >
          Declare again
        </Button>
      ) : (
        <div className="mt-1.5 flex h-7 flex-row-reverse items-center gap-[3px] rounded-md bg-well px-1">
          {cells.map((copy) => (
            <MessageCell key={copy.copy} copy={copy} waiting />
          ))}
          {ready > cells.length && <span className="grow text-center text-muted">…</span>}
        </div>
      )}
      <NodeFooter>
        {deleted ? (
          <span title={`Deleted ${deletionCauseText[deleted]}`}>{deletionLabels[deleted]}</span>
        ) : (
          <span title={statusTooltip(view, settings)}>
            <StatusText parts={queueStatus(view, settings, { hasRun, isBrokerDown })} />
          </span>
        )}
        {view?.active &&
          !isBrokerDown &&
          heldBackStatus(view, settings).map((count, line) => (
            <p key={line} title="The queue keeps these too, but they are neither ready nor unacked.">
              <StatusText parts={[count]} />
            </p>
          ))}
      </NodeFooter>
      <Chips chips={queueChips(item, settings, scope.profile)} />
    </NodeShell>
  );
}

export function MissingQueueNode({ node, selected }: NodeBodyProps<undefined>): ReactNode {
  return (
    <NodeShell node={node} view={useNodeView(node.id)} selected={selected} absent className="h-22 w-45">
      <NodeTitle node={node} />
      <NodeFooter>Not declared: something names this queue, but the document does not have it.</NodeFooter>
    </NodeShell>
  );
}
