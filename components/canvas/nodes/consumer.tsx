import { Play, Square, Zap } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Consumer } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import type { NodeView } from '@/lib/trace/picture';
import { player, useView } from '../../run/player';
import { perform } from '../../run/session';
import { useSession } from '../../run/status';
import { Button, IconButton } from '../../ui/button';
import { Bar, Cell } from './cell';
import { Count, Footer, Frame, Title, type NodeBodyProps } from './frame';

const HELD_CELLS = 4;

interface PartProps {
  consumer: Consumer;
  view?: NodeView;
}

function idleWords({ queue, autostart }: Consumer, view: NodeView | undefined, hasRun: boolean): string {
  if (queue === undefined) return 'not connected';
  if (view?.active) return 'waiting';
  if (view?.cause === 'crash') return 'crashed';
  if (view?.cause === 'broker') return 'cut off by the broker';
  return autostart && !hasRun ? 'starts with the run' : 'stopped';
}

function Controls({ consumer: { name, vhost, queue }, view }: PartProps): ReactNode {
  const target = { consumer: name, vhost };
  const start = (): void => {
    // As an application would, it declares its queue again if the broker has deleted it.
    const gone = queue !== undefined && player.reel.present.queue(vhost, queue)?.active === false;
    const first: StepInput[] = gone ? [{ do: 'redeclare', queue, vhost }] : [];
    perform(...first, { do: 'start', ...target });
  };
  return (
    <span className="-mr-1 flex">
      {view?.active ? (
        <IconButton
          label="Stop"
          title="Stop: cancel the subscription, and keep what is held"
          icon={Square}
          className="[&>svg]:size-2.5 [&>svg]:fill-current"
          onClick={() => perform({ do: 'cancel', ...target })}
        />
      ) : (
        <IconButton label="Start" icon={Play} onClick={start} />
      )}
      <IconButton
        label="Crash"
        title="Crash: close the channel, so that the broker takes back what is unacked"
        icon={Zap}
        disabled={!view?.active && !view?.unacked}
        onClick={() => perform({ do: 'crash', ...target })}
      />
    </span>
  );
}

function Strip({ children }: { children: ReactNode }): ReactNode {
  return <div className="mt-1.5 flex h-7 items-center gap-[3px] text-[11.5px]">{children}</div>;
}

function Body({ message }: { message: number }): ReactNode {
  return (
    <span className="ml-1 truncate font-mono text-[11px]">{player.bodyOf(message) || `#${message}`}</span>
  );
}

function More({ view }: { view: NodeView }): ReactNode {
  return (
    view.unacked > HELD_CELLS && <span className="text-muted tabular-nums">+{view.unacked - HELD_CELLS}</span>
  );
}

function ByHand({ consumer, view, idle }: PartProps & { idle: ReactNode }): ReactNode {
  const [picked, pick] = useState<number>();
  const held = view?.copies.slice(0, HELD_CELLS) ?? [];
  const chosen = held.find(({ copy }) => copy === picked) ?? held[0];
  const target = { consumer: consumer.name, vhost: consumer.vhost, copy: chosen?.copy };
  const actions: [string, StepInput][] = [
    ['Ack', { do: 'ack', ...target }],
    ['Reject', { do: 'reject', ...target }],
    ['Requeue', { do: 'reject', requeue: true, ...target }],
  ];
  return (
    <>
      <Strip>
        {held.map((copy) => (
          <Cell key={copy.copy} copy={copy} pressed={copy === chosen} onPick={() => pick(copy.copy)} />
        ))}
        {view && <More view={view} />}
        {chosen ? <Body message={chosen.message} /> : idle}
      </Strip>
      <div className="mt-1 flex gap-1">
        {actions.map(([label, step]) => (
          <Button key={label} small className="grow" disabled={!chosen} onClick={() => perform(step)}>
            {label}
          </Button>
        ))}
      </div>
    </>
  );
}

function Automatic({ consumer, view, idle }: PartProps & { idle: ReactNode }): ReactNode {
  const [first] = view?.copies ?? [];
  if (view && first) {
    const [work] = view.works;
    return (
      <Strip>
        {view.copies.slice(0, HELD_CELLS).map((copy) => (
          <Cell key={copy.copy} copy={copy} />
        ))}
        <More view={view} />
        <span className="flex min-w-0 grow flex-col gap-0.5">
          <Body message={first.message} />
          {work && (
            <Bar
              empty={work.startedAt}
              full={work.startedAt + work.ms}
              colour={player.keys.of(first.routingKey).colour}
              className="ml-1 h-1.5 rounded-full bg-line"
            />
          )}
        </span>
      </Strip>
    );
  }
  if (!view?.active || !view.last || consumer.mode !== 'auto-ack') return <Strip>{idle}</Strip>;
  return (
    <Strip>
      <Cell copy={view.last} />
      <Body message={view.last.message} />
    </Strip>
  );
}

export function ConsumerNode({ node, item, selected }: NodeBodyProps<Consumer>): ReactNode {
  const view = useView(node.id);
  const hasRun = useSession(({ phase }) => phase !== 'idle' && phase !== 'starting');
  const { mode, prefetch } = item;
  const idle = (
    <span className={view?.cause === 'crash' ? 'font-medium text-danger' : 'text-muted italic'}>
      {idleWords(item, view, hasRun)}
    </span>
  );
  const Middle = mode === 'by-hand' ? ByHand : Automatic;
  return (
    <Frame
      node={node}
      view={view}
      selected={selected}
      absent={hasRun && !view?.active}
      unused={mode === 'worker' ? undefined : 'main'}
      className="w-48"
    >
      <Title node={node}>
        <Controls consumer={item} view={view} />
      </Title>
      <Middle consumer={item} view={view} idle={idle} />
      <Footer>
        {mode === 'auto-ack' ? (
          <>
            auto-ack · <Count value={view?.tallies.received} noun="received" />
          </>
        ) : (
          <>
            {prefetch > 0 ? `prefetch ${prefetch}` : 'no prefetch limit'} ·{' '}
            <Count value={view?.tallies.acked} noun="acked" />
          </>
        )}
      </Footer>
    </Frame>
  );
}
