import { Pause, Play, Square, Zap } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { queuesOf } from '@/lib/document/consumer';
import type { Consumer } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { MOST_LAG_MS } from '@/lib/trace/delay';
import type { NodeView } from '@/lib/trace/picture';
import type { CopyState } from '@/lib/trace/state';
import { player, useView } from '../../run/player';
import { perform } from '../../run/session';
import { useSession } from '../../run/status';
import { Button, IconButton } from '../../ui/button';
import { Address } from './address';
import { Cell } from './cell';
import { consumerChips, consumerFacts, idleWords } from './facts';
import { Chips, FactLines, Frame, Title, type NodeBodyProps } from './frame';
import { Body, Held, HELD_CELLS, Instances, More, Strip } from './hands';

interface PartProps {
  consumer: Consumer;
  view?: NodeView;
}

function Controls({ consumer, view }: PartProps): ReactNode {
  const { name, vhost, mode } = consumer;
  const target = { consumer: name, vhost };
  const isOver1 = consumer.protocol === '1.0';
  const start = (): void => {
    // Like a real application, the consumer declares its queues again if the broker has deleted them.
    const gone = queuesOf(consumer).filter(
      (queue) => player.reel.present.queue(vhost, queue)?.active === false,
    );
    const first = gone.map((queue): StepInput => ({ do: 'redeclare', queue, vhost }));
    perform(...first, { do: 'start', ...target });
  };
  return (
    <span className="-mr-1 flex">
      {view?.active && (mode === 'worker' || isOver1) && (
        <IconButton
          label="Pause work"
          title={
            isOver1
              ? 'Pause: withdraw the credit, and keep the link and what is held'
              : 'Pause: finish the message in hand, and keep the others that are held'
          }
          icon={Pause}
          onClick={() => perform({ do: 'pause', ...target })}
        />
      )}
      {view?.cause === 'pause' ? (
        <IconButton label="Resume work" icon={Play} onClick={() => perform({ do: 'resume', ...target })} />
      ) : view?.active ? (
        <IconButton
          label="Stop"
          title={
            isOver1
              ? 'Stop: detach the link, so that the broker takes back what is unsettled'
              : 'Stop: cancel the subscription, and keep what is held'
          }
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

/**
 * The held messages that the user has already settled with a button. Playback lags behind the broker, so it
 * still shows them for a moment.
 */
const settled = new WeakSet<CopyState>();

function ByHand({ consumer, view, idle }: PartProps & { idle: ReactNode }): ReactNode {
  const [picked, pick] = useState<number>();
  const [presses, setPresses] = useState(0);
  // A message that is still shown long after a press was not settled, so let the user try again.
  useEffect(() => {
    const timer = presses > 0 ? setTimeout(() => setPresses(0), MOST_LAG_MS) : undefined;
    return () => clearTimeout(timer);
  }, [presses]);
  const held = view?.copies.slice(0, HELD_CELLS) ?? [];
  const chosen =
    held.find(({ copy }) => copy === picked) ??
    view?.copies.find((copy) => !settled.has(copy)) ??
    (presses === 0 ? held[0] : undefined);
  const shown = chosen ?? held[0];
  const settle = (step: StepInput): void => {
    if (chosen) settled.add(chosen);
    pick(undefined);
    setPresses(presses + 1);
    perform(step);
  };
  const target = { consumer: consumer.name, vhost: consumer.vhost, copy: chosen?.copy };
  const outcomes: [string, StepInput][] = [
    ['Accept', { do: 'ack', ...target }],
    ['Release', { do: 'reject', requeue: true, ...target }],
    ['Reject', { do: 'reject', ...target }],
    ['Modify', { do: 'reject', requeue: true, modified: true, ...target }],
  ];
  const actions: [string, StepInput][] =
    consumer.protocol === '1.0'
      ? outcomes
      : [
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
        <More count={(view?.drawn ?? 0) - HELD_CELLS} />
        {shown ? <Body message={shown.message} /> : idle}
      </Strip>
      <div className={`mt-1 gap-1 ${actions === outcomes ? 'grid grid-cols-2' : 'flex'}`}>
        {actions.map(([label, step]) => (
          <Button key={label} small className="grow" disabled={!chosen} onClick={() => settle(step)}>
            {label}
          </Button>
        ))}
      </div>
    </>
  );
}

function Automatic({
  consumer: { mode, instances },
  view,
  idle,
}: PartProps & { idle: ReactNode }): ReactNode {
  if (mode === 'worker' && instances > 1) return <Instances count={instances} view={view} idle={idle} />;
  return (
    <Strip>
      {mode === 'auto-ack' && view?.active && view.last ? (
        <>
          <Cell copy={view.last} />
          <Body message={view.last.message} />
        </>
      ) : (
        <Held view={view} idle={idle} />
      )}
    </Strip>
  );
}

export function ConsumerNode({ node, item, selected }: NodeBodyProps<Consumer>): ReactNode {
  const view = useView(node.id);
  const hasRun = useSession(({ phase }) => phase !== 'idle' && phase !== 'starting');
  const idle = (
    <span className={view?.cause === 'crash' ? 'font-medium text-danger' : 'text-muted italic'}>
      {idleWords(item, view, hasRun)}
    </span>
  );
  const Middle = item.mode === 'by-hand' ? ByHand : Automatic;
  const isWorker = item.mode === 'worker';
  return (
    <Frame
      node={node}
      view={view}
      selected={selected}
      absent={hasRun && !view?.active}
      unused={isWorker ? undefined : 'main'}
      className={isWorker ? 'w-52' : 'w-48'}
    >
      <Title node={node}>
        <Controls consumer={item} view={view} />
      </Title>
      {item.protocol === '1.0' && <Address item={item} />}
      <Middle consumer={item} view={view} idle={idle} />
      <FactLines lines={consumerFacts(item, view)} />
      <Chips chips={consumerChips(item)} />
    </Frame>
  );
}
