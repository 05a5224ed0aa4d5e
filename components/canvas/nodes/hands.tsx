import clsx from 'clsx';
import type { ReactNode } from 'react';
import type { Hand, NodeView } from '@/lib/trace/picture';
import type { Wait, Work } from '@/lib/trace/state';
import { player } from '../../run/player';
import { Bar, Cell } from './cell';
import { countdown, useLeft } from './waits';

// The messages that a consumer, or each instance of a worker, has received and not yet settled.

export const HELD_CELLS = 4;
/** With more instances than this, each instance shows only a progress bar. */
export const ROOMY_INSTANCES = 4;

export function Strip({ children }: { children: ReactNode }): ReactNode {
  return <div className="mt-1.5 flex h-7 items-center gap-[3px] text-[11.5px]">{children}</div>;
}

export function Body({ message }: { message: number }): ReactNode {
  return (
    <span className="ml-1 truncate font-mono text-[11px]">{player.bodyOf(message) || `#${message}`}</span>
  );
}

export function More({ count }: { count: number }): ReactNode {
  return count > 0 && <span className="text-muted tabular-nums">+{count}</span>;
}

/**
 * The messages that one instance holds, with the one in progress first. Without `instance`, those of the
 * whole consumer.
 */
export function handOf(view: NodeView | undefined, instance?: number): Hand & { work?: Work } {
  const work = view?.works.find((one) => one.instance === instance);
  const { copies = [], drawn = 0 } = (instance === undefined ? view : view?.hands.get(instance)) ?? {};
  const worked = copies.filter(({ copy }) => copy === work?.copy);
  return { copies: [...new Set([...worked, ...copies])], drawn, work };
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
  return (
    <Bar
      empty={work.startedAt}
      full={work.startedAt + work.ms}
      colour={player.keys.of(routingKey).colour}
      className={clsx('h-1.5 rounded-full bg-line', className)}
    />
  );
}

function Down({ wait, children }: { wait: Wait; children: ReactNode }): ReactNode {
  const left = useLeft(wait);
  if (left === 0) return children;
  return (
    <span className="truncate font-medium text-danger tabular-nums">crashed, back in {countdown(left)}</span>
  );
}

interface HandProps {
  view?: NodeView;
  instance?: number;
  /** Shown when no message is held. */
  idle: ReactNode;
}

export function Held({ view, instance, idle }: HandProps): ReactNode {
  const { copies, drawn, work } = handOf(view, instance);
  const [first] = copies;
  const down = view?.doings.down?.[instance ?? 1];
  if (!first) return down ? <Down wait={down}>{idle}</Down> : idle;
  const shown = copies.slice(0, instance === undefined ? HELD_CELLS : HELD_CELLS - 1);
  return (
    <>
      {shown.map((copy) => (
        <Cell key={copy.copy} copy={copy} />
      ))}
      <More count={drawn - shown.length} />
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
          <Body message={first.message} />
        )}
        {work && !work.contended && <WorkBar work={work} routingKey={first.routingKey} className="ml-1" />}
      </span>
    </>
  );
}

function Slim({ view, instance }: { view?: NodeView; instance: number }): ReactNode {
  const { copies, work } = handOf(view, instance);
  const isDown = useLeft(view?.doings.down?.[instance]) > 0;
  if (work && !work.contended)
    return <WorkBar work={work} routingKey={copies[0]?.routingKey ?? ''} className="grow" />;
  return <span className={clsx('h-1.5 grow rounded-full', isDown ? 'bg-danger' : 'bg-well')} />;
}

export function Instances({ count, view, idle }: HandProps & { count: number }): ReactNode {
  const roomy = count <= ROOMY_INSTANCES;
  return (
    <>
      <div
        className={clsx('mt-1.5 grid gap-x-2 text-[11.5px]', roomy ? 'grid-cols-1 gap-y-0.5' : 'grid-cols-3')}
      >
        {Array.from({ length: count }, (_, index) => index + 1).map((instance) => (
          <div
            key={instance}
            role="group"
            aria-label={`Instance ${instance}`}
            className={clsx('flex items-center gap-[3px]', roomy && 'h-7')}
          >
            <span className="w-3.5 shrink-0 text-[10.5px] text-muted tabular-nums" aria-hidden>
              {instance}
            </span>
            {roomy ? (
              <Held view={view} instance={instance} idle={idle} />
            ) : (
              <Slim view={view} instance={instance} />
            )}
          </div>
        ))}
      </div>
      {!roomy && (
        <div className="mt-1 text-[11.5px]">{view?.works.length ? `${view.works.length} working` : idle}</div>
      )}
    </>
  );
}
