import { Pause, Play, Square, Zap } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { useNodeView, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { perWorkbench } from '@/components/state/workbench';
import { Button, IconButton } from '@/components/ui/button';
import { queuesOf } from '@/lib/document/consumer';
import type { Consumer } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import type { CopyState } from '@/lib/events/run-state';
import type { NodeView } from '@/lib/playback/playback';
import { MAX_LAG_MS } from '@/lib/playback/playback-delay';
import { queueTypesReadBy } from '../view/queue-types';
import { useDisplayedDocument } from '../view/displayed-document';
import { useRunProfile } from '../view/vhost-broker';
import { Amqp1Address } from './amqp1-address';
import {
  BodyPreview,
  HeldMessages,
  MAX_HELD_CELLS,
  MessageRow,
  MoreCount,
  WorkerInstances,
} from './held-messages';
import { MessageCell } from './message-cell';
import { Chips, NodeShell, NodeTitle, StatusLines, type NodeBodyProps } from './node-shell';
import { consumerChips, consumerStatus, describeIdleConsumer } from './node-text';
import { settleActions } from './settle-actions';

interface PartProps {
  consumer: Consumer;
  view?: NodeView;
}

export function ConsumerControls({ consumer, view }: PartProps): ReactNode {
  const { player, run } = useWorkbench();
  const { name, vhost, mode } = consumer;
  const target = { consumer: name, vhost };
  const isAmqp1 = consumer.protocol === '1.0';
  const start = (): void => {
    // Like a real application, the consumer declares its queues again if the broker has deleted them.
    const deleted = queuesOf(consumer).filter(
      (queue) => player.timeline.currentState.queue(vhost, queue)?.active === false,
    );
    const redeclarations = deleted.map((queue): StepInput => ({ do: 'redeclare', queue, vhost }));
    run.performSteps(...redeclarations, { do: 'start', ...target });
  };
  return (
    <span className="-mr-1 flex">
      {view?.active && (mode === 'worker' || isAmqp1) && (
        <IconButton
          label="Pause work"
          title={
            isAmqp1
              ? 'Pause: withdraw the credit, and keep the link and what is held'
              : 'Pause: finish the current message, and leave the others unacked'
          }
          icon={Pause}
          onClick={() => run.performSteps({ do: 'pause', ...target })}
        />
      )}
      {view?.cause === 'pause' ? (
        <IconButton
          label="Resume work"
          icon={Play}
          onClick={() => run.performSteps({ do: 'resume', ...target })}
        />
      ) : view?.active ? (
        <IconButton
          label="Stop"
          title={
            isAmqp1
              ? 'Stop: detach the link, so that the broker takes back what is unsettled'
              : 'Stop: cancel the subscription, and keep what is held'
          }
          icon={Square}
          className="[&>svg]:size-2.5 [&>svg]:fill-current"
          onClick={() => run.performSteps({ do: 'cancel', ...target })}
        />
      ) : (
        <IconButton label="Start" icon={Play} onClick={start} />
      )}
      <IconButton
        label="Crash"
        title="Crash: close the channel, so that the broker takes back what is unacked"
        icon={Zap}
        disabled={!view?.active && !view?.unacked}
        onClick={() => run.performSteps({ do: 'crash', ...target })}
      />
    </span>
  );
}

/**
 * The held messages that the user has already settled with a button. Playback lags behind the broker, so it
 * still shows them for a moment.
 */
const settledCopies = perWorkbench(() => new WeakSet<CopyState>());

interface ManualAck {
  held: CopyState[];
  /** The message that the buttons act on. */
  chosen?: CopyState;
  pick(copy: number): void;
  buttons: ReactNode[];
}

/** The buttons of a consumer whose messages the user settles. */
export function useManualAck({ consumer, view }: PartProps): ManualAck {
  const workbench = useWorkbench();
  const settled = settledCopies(workbench);
  const profile = useRunProfile(consumer.vhost);
  const readsStream = useDisplayedDocument(
    (document) => consumer.mode === 'by-hand' && queueTypesReadBy(consumer, document).includes('stream'),
  );
  const [picked, pick] = useState<number>();
  const [presses, setPresses] = useState(0);
  // A message that is still shown long after a press was not settled, so let the user try again.
  useEffect(() => {
    const timer = presses > 0 ? setTimeout(() => setPresses(0), MAX_LAG_MS) : undefined;
    return () => clearTimeout(timer);
  }, [presses]);
  const held = view?.copies.slice(0, MAX_HELD_CELLS) ?? [];
  const chosen =
    held.find(({ copy }) => copy === picked) ??
    view?.copies.find((copy) => !settled.has(copy)) ??
    (presses === 0 ? held[0] : undefined);

  const settle = (step: StepInput): void => {
    if (chosen) settled.add(chosen);
    pick(undefined);
    setPresses(presses + 1);
    workbench.run.performSteps(step);
  };
  const target = { consumer: consumer.name, vhost: consumer.vhost, copy: chosen?.copy };
  const buttons = settleActions(consumer.protocol, profile, readsStream).map(({ label, title, step }) => (
    <Button
      key={label}
      small
      title={title}
      className="grow"
      disabled={!chosen}
      onClick={() => settle({ ...step, ...target })}
    >
      {label}
    </Button>
  ));
  return { held, chosen, pick, buttons };
}

function ManualAckBody({ consumer, view, idle }: PartProps & { idle: ReactNode }): ReactNode {
  const { held, chosen, pick, buttons } = useManualAck({ consumer, view });
  const shown = chosen ?? held[0];
  return (
    <>
      <MessageRow>
        {held.map((copy) => (
          <MessageCell key={copy.copy} copy={copy} pressed={copy === chosen} onPick={() => pick(copy.copy)} />
        ))}
        <MoreCount count={(view?.drawn ?? 0) - MAX_HELD_CELLS} />
        {shown ? <BodyPreview message={shown.message} /> : idle}
      </MessageRow>
      <div className="mt-1 grid grid-cols-2 gap-1">{buttons}</div>
    </>
  );
}

function AutomaticBody({
  consumer: { mode, instances },
  view,
  idle,
}: PartProps & { idle: ReactNode }): ReactNode {
  if (mode === 'worker' && instances > 1)
    return <WorkerInstances count={instances} view={view} idle={idle} />;
  return (
    <MessageRow>
      {mode === 'auto-ack' && view?.active && view.last ? (
        <>
          <MessageCell copy={view.last} />
          <BodyPreview message={view.last.message} />
        </>
      ) : (
        <HeldMessages view={view} idle={idle} />
      )}
    </MessageRow>
  );
}

export function ConsumerNode({ node, item, selected }: NodeBodyProps<Consumer>): ReactNode {
  const view = useNodeView(node.id);
  const hasRun = useRunStatus(({ phase }) => phase !== 'idle' && phase !== 'starting');
  const idle = (
    <span className={view?.cause === 'crash' ? 'font-medium text-danger' : 'text-muted italic'}>
      {describeIdleConsumer(item, view, hasRun)}
    </span>
  );
  const ModeBody = item.mode === 'by-hand' ? ManualAckBody : AutomaticBody;
  const isWorker = item.mode === 'worker';
  return (
    <NodeShell
      node={node}
      view={view}
      selected={selected}
      absent={hasRun && !view?.active}
      unusedHandle={isWorker ? undefined : 'main'}
      className={isWorker ? 'w-52' : 'w-48'}
    >
      <NodeTitle node={node}>
        <ConsumerControls consumer={item} view={view} />
      </NodeTitle>
      {item.protocol === '1.0' && <Amqp1Address item={item} />}
      <ModeBody consumer={item} view={view} idle={idle} />
      <StatusLines lines={consumerStatus(item, view)} />
      <Chips chips={consumerChips(item)} />
    </NodeShell>
  );
}
