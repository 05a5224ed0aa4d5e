import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Wait, Work } from '@/lib/events/run-state';
import type { InstanceView, NodeView } from '@/lib/playback/playback';
import { formatCountdown, useRemainingMs } from './countdown';
import { MessageCell, ProgressBar } from './message-cell';

// The messages that a consumer, or each instance of a worker, has received and not yet settled.

export const MAX_HELD_CELLS = 4;
/** With more instances than this, each instance shows only a progress bar. */
export const MAX_DETAILED_INSTANCES = 4;

export function MessageRow({ children }: { children: ReactNode }): ReactNode {
  return <div className="mt-1.5 flex h-7 items-center gap-[3px] text-[11.5px]">{children}</div>;
}

export function BodyPreview({ message }: { message: number }): ReactNode {
  const { player } = useWorkbench();
  return (
    <span className="ml-1 truncate font-mono text-[11px]">{player.bodyOf(message) || `#${message}`}</span>
  );
}

export function MoreCount({ count }: { count: number }): ReactNode {
  return count > 0 && <span className="text-muted tabular-nums">+{count}</span>;
}

/**
 * The messages that one instance holds, with the one in progress first. Without `instance`, those of the
 * whole consumer.
 */
export function heldMessagesOf(
  view: NodeView | undefined,
  instance?: number,
): InstanceView & { work?: Work } {
  const work = view?.works.find((job) => job.instance === instance);
  const { copies = [], drawn = 0 } = (instance === undefined ? view : view?.instances.get(instance)) ?? {};
  const inProgress = copies.filter(({ copy }) => copy === work?.copy);
  return { copies: [...new Set([...inProgress, ...copies])], drawn, work };
}

function WorkBar({
  work,
  routingKey,
  className,
}: {
  work: Work;
  routingKey: string;
  className?: string;
}): ReactNode {
  const { player } = useWorkbench();
  return (
    <ProgressBar
      emptyAt={work.startedAt}
      fullAt={work.startedAt + work.ms}
      colour={player.keyStyles.of(routingKey).colour}
      className={clsx('h-1.5 rounded-full bg-line', className)}
    />
  );
}

function CrashCountdown({ wait, children }: { wait: Wait; children: ReactNode }): ReactNode {
  const left = useRemainingMs(wait);
  if (left === 0) return children;
  return (
    <span className="truncate font-medium text-danger tabular-nums">
      crashed, back in {formatCountdown(left)}
    </span>
  );
}

interface HeldMessagesProps {
  view?: NodeView;
  instance?: number;
  /** Shown when no message is held. */
  idle: ReactNode;
}

export function HeldMessages({ view, instance, idle }: HeldMessagesProps): ReactNode {
  const { copies, drawn, work } = heldMessagesOf(view, instance);
  const [first] = copies;
  const down = view?.activity.down?.[instance ?? 1];
  if (!first) return down ? <CrashCountdown wait={down}>{idle}</CrashCountdown> : idle;
  const shown = copies.slice(0, instance === undefined ? MAX_HELD_CELLS : MAX_HELD_CELLS - 1);
  return (
    <>
      {shown.map((copy) => (
        <MessageCell key={copy.copy} copy={copy} />
      ))}
      <MoreCount count={drawn - shown.length} />
      <span className="flex min-w-0 grow flex-col gap-0.5">
        {view?.cause === 'pause' && !work ? (
          <span className="ml-1">{idle}</span>
        ) : work?.contended ? (
          <span
            className="ml-1 truncate text-muted italic"
            title="Another worker has claimed this message’s id"
          >
            id claimed, waits
          </span>
        ) : (
          <BodyPreview message={first.message} />
        )}
        {work && !work.contended && <WorkBar work={work} routingKey={first.routingKey} className="ml-1" />}
      </span>
    </>
  );
}

function CompactInstance({ view, instance }: { view?: NodeView; instance: number }): ReactNode {
  const { copies, work } = heldMessagesOf(view, instance);
  const isDown = useRemainingMs(view?.activity.down?.[instance]) > 0;
  if (work && !work.contended)
    return <WorkBar work={work} routingKey={copies[0]?.routingKey ?? ''} className="grow" />;
  return <span className={clsx('h-1.5 grow rounded-full', isDown ? 'bg-danger' : 'bg-well')} />;
}

export function WorkerInstances({ count, view, idle }: HeldMessagesProps & { count: number }): ReactNode {
  const isDetailed = count <= MAX_DETAILED_INSTANCES;
  return (
    <>
      <div
        className={clsx(
          'mt-1.5 grid gap-x-2 text-[11.5px]',
          isDetailed ? 'grid-cols-1 gap-y-0.5' : 'grid-cols-3',
        )}
      >
        {Array.from({ length: count }, (_, index) => index + 1).map((instance) => (
          <div
            key={instance}
            role="group"
            aria-label={`Instance ${instance}`}
            className={clsx('flex items-center gap-[3px]', isDetailed && 'h-7')}
          >
            <span className="w-3.5 shrink-0 text-[10.5px] text-muted tabular-nums" aria-hidden>
              {instance}
            </span>
            {isDetailed ? (
              <HeldMessages view={view} instance={instance} idle={idle} />
            ) : (
              <CompactInstance view={view} instance={instance} />
            )}
          </div>
        ))}
      </div>
      {!isDetailed && (
        <div className="mt-1 text-[11.5px]">{view?.works.length ? `${view.works.length} working` : idle}</div>
      )}
    </>
  );
}
