import { useMemo, type ReactNode } from 'react';
import type { Queue } from '@/lib/document/schema';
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
import { Chips, Count, Footer, Frame, Title, type NodeBodyProps } from './frame';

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

/** The log learns of an overflow a moment after the arrival that caused it, but the broker drops the head at once. */
export function readyIn(
  view: NodeView | undefined,
  { overflow, maxLength = Infinity }: QueueSettings,
): number {
  return Math.min(view?.ready ?? 0, overflow === 'drop-head' && maxLength >= 0 ? maxLength : Infinity);
}

export function QueueNode({ node, item, selected }: NodeBodyProps<Queue>): ReactNode {
  const view = useView(node.id);
  const policies = useShown((document) => document.policies);
  const settings = useMemo(() => queueSettings(item, policies), [item, policies]);
  const ready = readyIn(view, settings);
  const cells = view?.copies.slice(0, ready > CELLS ? CELLS - 1 : ready) ?? [];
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
        ) : settings.type === 'stream' ? (
          <span title="Reading takes nothing out of a stream">
            <Count value={ready} noun="kept" />
          </span>
        ) : (
          <>
            <Count value={ready} noun="ready" /> · <Count value={view?.unacked} noun="unacked" />
          </>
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
