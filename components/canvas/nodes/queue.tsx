import { useMemo, type ReactNode } from 'react';
import type { Queue } from '@/lib/document/schema';
import { frameId } from '@/lib/document/vhosts';
import { queueSettings, type QueueSettings } from '@/lib/routing/settings';
import type { NodeView } from '@/lib/trace/picture';
import { deletionWords } from '@/lib/trace/terms';
import { duration } from '@/lib/trace/units';
import { useSession } from '../../run/status';
import { useView } from '../../run/player';
import { perform } from '../../run/session';
import { Button } from '../../ui/button';
import { useShown } from '../shown';
import { Cell } from './cell';
import type { Facts } from './facts';
import { Chips, FactLine, Footer, Frame, Title, type NodeBodyProps } from './frame';

const CELLS = 8;

const DELETIONS = ['auto-delete', 'expired', 'outside', 'owner-gone', 'restart', 'node-down'] as const;
const shortWords = {
  'auto-delete': 'deleted: auto-delete',
  expired: 'deleted: expired',
  outside: 'deleted from outside',
  'owner-gone': 'deleted with its connection',
  restart: 'deleted by the restart',
  'node-down': 'its node is down',
};

export function chipsOf(queue: Queue, settings: QueueSettings): (string | false)[] {
  const { type, messageTtlMs, expiresMs, maxLength, maxBytes, overflow, maxPriority, deliveryLimit } =
    settings;
  return [
    type !== 'classic' && type,
    messageTtlMs !== undefined && `TTL ${duration(messageTtlMs)}`,
    maxLength !== undefined && `max ${maxLength}`,
    maxBytes !== undefined && `max ${maxBytes} B`,
    overflow !== 'drop-head' && overflow,
    maxPriority !== undefined && `priority 0–${maxPriority}`,
    deliveryLimit !== undefined && `delivery limit ${deliveryLimit}`,
    expiresMs !== undefined && `expires ${duration(expiresMs)}`,
    settings.singleActive && 'single active',
    queue.anonymous && 'anonymous',
    queue.exclusive && 'exclusive',
    queue.auto_delete && 'auto-delete',
    !queue.durable && !queue.exclusive && 'transient',
    settings.policy !== undefined && `policy ${settings.policy}`,
  ];
}

/** A queue's message counts, or the reason why Warren has none. */
export function queueFacts(
  view: NodeView | undefined,
  { type }: QueueSettings,
  { hasRun = false, isBrokerDown = false } = {},
): Facts {
  if (!view?.active) return [view?.refusal ? 'not declared' : hasRun ? 'not declared yet' : 'not running'];
  if (isBrokerDown) return ['its broker is down'];
  if (type === 'stream') return [[view.ready, 'kept']];
  return [[view.ready, 'ready'], view.unacked === undefined ? 'acks not seen' : [view.unacked, 'unacked']];
}

function hintOf(view: NodeView | undefined, { type }: QueueSettings): string | undefined {
  if (!view?.active) return 'This queue is not on a broker at this moment, so it has no counts.';
  if (type === 'stream') return 'Reading takes nothing out of a stream';
  if (view.unacked !== undefined) return undefined;
  return 'An application reads this queue. Warren cannot see its acks, so it may hold unacked messages.';
}

export function QueueNode({ node, item, selected }: NodeBodyProps<Queue>): ReactNode {
  const view = useView(node.id);
  const policies = useShown((document) => document.policies);
  const settings = useMemo(() => queueSettings(item, policies), [item, policies]);
  const isBrokerDown = useView(frameId(item.vhost))?.doings.outage !== undefined;
  const ready = view?.ready ?? 0;
  const cells = view?.copies.slice(0, ready > CELLS ? CELLS - 1 : ready) ?? [];
  const hasRun = useSession(({ phase }) => phase === 'running' || phase === 'reconnecting');
  const hasEnded = useSession(({ phase }) => phase === 'ended');
  const { cause } = view ?? {};
  const deleted = DELETIONS.find((one) => one === cause);
  return (
    <Frame node={node} view={view} selected={selected} absent={deleted !== undefined} className="w-45">
      <Title node={node} />
      {deleted ? (
        <Button
          className="mt-1.5 h-7! w-full"
          disabled={hasEnded}
          onClick={() => perform({ do: 'redeclare', queue: item.name, vhost: item.vhost })}
        >
          Declare again
        </Button>
      ) : (
        <div className="mt-1.5 flex h-7 flex-row-reverse items-center gap-[3px] rounded-md bg-well px-1">
          {cells.map((copy) => (
            <Cell key={copy.copy} copy={copy} waiting />
          ))}
          {ready > cells.length && <span className="grow text-center text-muted">…</span>}
        </div>
      )}
      <Footer>
        {deleted ? (
          <span title={`Deleted ${deletionWords[deleted]}`}>{shortWords[deleted]}</span>
        ) : (
          <span title={hintOf(view, settings)}>
            <FactLine facts={queueFacts(view, settings, { hasRun, isBrokerDown })} />
          </span>
        )}
      </Footer>
      <Chips chips={chipsOf(item, settings)} />
    </Frame>
  );
}

export function MissingQueueNode({ node, selected }: NodeBodyProps<undefined>): ReactNode {
  return (
    <Frame node={node} view={useView(node.id)} selected={selected} absent className="h-22 w-45">
      <Title node={node} />
      <Footer>Not declared: something names this queue, but the document does not have it.</Footer>
    </Frame>
  );
}
