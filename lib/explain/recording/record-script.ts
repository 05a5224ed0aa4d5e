import { NOT_IMPLEMENTED } from '@/lib/broker/refusal';
import { packedBodies } from '@/lib/document/body';
import { findNode, idOf, refOf, refTo, type Ref } from '@/lib/document/identity';
import { InputError, loadStep } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { Step, StepInput } from '@/lib/document/steps';
import { deepEqual, type Json, type Table } from '@/lib/document/table';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { reduce } from '@/lib/events/reducer';
import { RunState } from '@/lib/events/run-state';
import { withLatestNames } from './latest-names';
import { SendRecorder } from './send-recorder';
import { WaitRecorder } from './wait-recorder';

/** A consumer that received more messages than this gets no `received` step. */
const MAX_LISTED_MESSAGES = 200;
/**
 * A queue that is declared within this time after a reconnection was declared by the client, not by the user.
 */
const RESTORE_MS = 300;

export interface Recording {
  script: Step[];
  /** Whether the drawing was changed during the run in a way that steps cannot repeat. */
  edited: boolean;
}

/**
 * Reads a log, and creates a step for each action of the user. Events that are only consequences get no step.
 */
class ScriptRecorder {
  readonly steps: StepInput[] = [];
  readonly state = new RunState();
  private readonly published = new Map<number, EventOf<'published'>>();
  private readonly sends: SendRecorder;
  private readonly received = new Map<string, Json[]>();
  private readonly started = new Set<string>();
  /** When clients came back after a lost connection or a crash. */
  private readonly reconnectTimes: number[] = [];
  /** The copies that came through the default exchange, whose routing key is just the queue's name. */
  private readonly addressedByName = new Set<number>();

  constructor(
    private readonly document: Document,
    private readonly waits: WaitRecorder,
  ) {
    this.sends = new SendRecorder(
      document,
      (at, step) => this.add(at, step),
      (step) => this.steps.splice(this.steps.lastIndexOf(step), 1),
    );
  }

  read(event: RunEvent): void {
    const { vhost } = event;
    this.sends.read(event);
    switch (event.type) {
      case 'published':
        if (!event.outside) this.published.set(event.message, event);
        break;
      case 'disconnected':
        if (event.cause === 'cut' && findNode(this.document, event))
          this.add(event.at, { do: 'cut', vhost, [event.kind]: event.name });
        break;
      case 'reconnected':
      case 'crashed':
        this.reconnectTimes.push(event.at + (event.type === 'crashed' ? event.ms : 0));
        break;
      case 'restarted':
        this.add(event.at, { do: 'restart' });
        break;
      case 'refused':
        // These codes mean a refused subscription, not a channel that the broker closed later.
        if (
          event.subject.kind === 'consumer' &&
          event.message === undefined &&
          [403, 404].includes(event.code)
        )
          this.addStartStep(event, event.subject.name, `error ${event.code}`);
        else if (this.isRefusedReject(event))
          this.addConsumerStep(event, event.subject.name, { do: 'reject', expect: 'ok' });
        break;
      case 'consumer-started':
        // A consumer that the user starts while it is offline subscribes only when it reconnects.
        if (!event.recovered || !this.shouldRun(vhost, event.consumer))
          this.addStartStep(event, event.consumer);
        break;
      case 'consumer-stopped':
        if (event.cause === 'cancel' || event.cause === 'crash' || event.cause === 'pause')
          this.addConsumerStep(event, event.consumer, { do: event.cause });
        break;
      case 'queued':
        if (event.path[0]?.exchange === '') this.addressedByName.add(event.copy);
        break;
      case 'delivered':
        if (!event.toProducer) this.recordDelivery(event);
        break;
      case 'acked':
      case 'requeued':
      case 'died':
        this.addSettleStep(event);
        break;
      case 'let-go':
        // A stream also logs `let-go` when a consumer's channel closes, but the consumer is inactive by then.
        if (this.state.node('consumer', vhost, event.consumer).active) this.addSettleStep(event);
        break;
      case 'removed':
        if (event.cause === 'purge')
          this.add(event.at, { do: 'purge', queue: event.queue, vhost, expect: event.copies.length });
        else if (
          event.cause === 'drain' &&
          !deepEqual(this.steps.at(-1), { do: 'drain', queue: event.queue, vhost })
        )
          this.add(event.at, { do: 'drain', queue: event.queue, vhost });
        break;
      case 'declared': {
        const { cause = 'edit' } = this.state.queue(vhost, event.name) ?? {};
        if (event.kind === 'queue' && cause !== 'edit' && !this.isRestored(event))
          this.add(event.at, { do: 'redeclare', queue: event.name, vhost });
        break;
      }
    }
    this.waits.read(event);
    reduce(this.state, event);
  }

  /** Adds steps that check each queue's depth and each consumer's received messages at time `at`. */
  addFinalChecks(at: number): void {
    this.sends.finish();
    this.addWait(this.waits.waitAtEnd(at));
    for (const { vhost, name } of this.document.queues) {
      const queue = this.state.queue(vhost, name);
      this.steps.push({ do: 'depth', queue: name, vhost, expect: queue?.active ? queue.depth : 'error 404' });
    }
    for (const { vhost, name } of this.document.consumers) {
      const expect = this.received.get(idOf(refTo('consumer', vhost, name))) ?? [];
      if (expect.length <= MAX_LISTED_MESSAGES)
        this.steps.push({ do: 'received', consumer: name, vhost, expect });
    }
  }

  private addWait(ms: number): void {
    if (ms > 0) this.steps.push({ do: 'wait', ms });
  }

  private add(at: number, step: StepInput): StepInput {
    this.addWait(this.waits.waitBefore(at));
    this.steps.push(step);
    return step;
  }

  /**
   * Whether a client that just reconnected declared the queue. The same will happen when the script is
   * played.
   */
  private isRestored({ at }: RunEvent): boolean {
    return this.reconnectTimes.some((time) => at >= time && at - time < RESTORE_MS);
  }

  /** Whether a consumer that is not reading would start again by itself. */
  private shouldRun(vhost: string, name: string): boolean {
    const { cause } = this.state.node('consumer', vhost, name);
    if (cause === undefined) return this.started.has(idOf(refTo('consumer', vhost, name)));
    return !['cancel', 'crash', 'pause', 'finished'].includes(cause);
  }

  /** RabbitMQ 3 closes the channel of a consumer that rejects a message of a stream. */
  private isRefusedReject(
    event: EventOf<'refused'>,
  ): event is EventOf<'refused'> & { subject: Ref<'consumer'> } {
    const { subject, code } = event;
    if (subject.kind !== 'consumer' || code !== NOT_IMPLEMENTED) return false;
    const isByHand = findNode(this.document, refOf('consumer', subject))?.mode === 'by-hand';
    return isByHand && this.state.node('consumer', subject.vhost, subject.name).held.size > 0;
  }

  private addConsumerStep({ at, vhost }: RunEvent, consumer: string, fields: object): void {
    if (findNode(this.document, refTo('consumer', vhost, consumer)))
      this.add(at, { ...fields, consumer, vhost } as StepInput);
  }

  private addStartStep(event: RunEvent, name: string, expect?: string): void {
    const ref = refTo('consumer', event.vhost, name);
    const isAutomatic = findNode(this.document, ref)?.autostart && !this.started.has(idOf(ref));
    this.started.add(idOf(ref));
    if (!isAutomatic) this.addConsumerStep(event, name, { do: 'start', expect });
  }

  private addSettleStep(event: EventOf<'acked' | 'requeued' | 'died' | 'let-go'>): void {
    const { consumer, vhost, type } = event;
    if (consumer === undefined || (type === 'requeued' && event.cause !== 'reject')) return;
    if (findNode(this.document, refTo('consumer', vhost, consumer))?.mode !== 'by-hand') return;
    const action =
      type === 'acked'
        ? { do: 'ack' }
        : {
            do: 'nack' in event && event.nack ? 'nack' : 'reject',
            requeue: type === 'requeued',
            modified: 'outcome' in event && event.outcome === 'modified',
          };
    // Copy ids differ between runs, so the step identifies the message by its body and its position among
    // equal bodies.
    const { body } = this.published.get(event.message) ?? {};
    const index = [...this.state.node('consumer', vhost, consumer).held.values()]
      .filter(({ message }) => body === undefined || this.published.get(message)?.body === body)
      .findIndex(({ copy }) => copy === event.copy);
    this.addConsumerStep(event, consumer, {
      ...action,
      body,
      ...(index > 0 && { nth: index + 1 }),
      expect: 'ok',
    });
  }

  private recordDelivery(event: EventOf<'delivered'>): void {
    const { vhost, consumer, message, redelivered } = event;
    // Without that key, the script still passes after the queue is renamed.
    const key: Table = this.addressedByName.has(event.copy) ? {} : { routing_key: event.routingKey };
    const ref = refTo('consumer', vhost, consumer);
    const list = this.received.get(idOf(ref)) ?? [];
    const published = this.published.get(message);
    const parts = published && findNode(this.document, ref)?.unpack ? packedBodies(published) : undefined;
    for (const body of parts ?? [published?.body ?? null]) list.push({ body, ...key, redelivered });
    this.received.set(idOf(ref), list);
  }
}

/**
 * Converts a run's events up to time `until` into a script that repeats the user's actions and expects the
 * same results.
 */
export function recordRun(events: RunEvent[], document: Document, until: number): Recording {
  const { events: past, edited } = withLatestNames(
    events.filter(({ at }) => at <= until),
    document,
  );
  const recorder = new ScriptRecorder(document, new WaitRecorder(past, document));
  for (const event of past) recorder.read(event);
  if (recorder.steps.length === 0)
    throw new InputError('Nothing has been done in this run yet. Send something first.');
  recorder.addFinalChecks(Math.round(until));
  if (recorder.steps.length > limits.recordedSteps)
    throw new InputError(
      `This run would make over ${limits.recordedSteps.toLocaleString('en')} steps. Reset it, and record a shorter one.`,
    );
  return { script: recorder.steps.map(loadStep), edited };
}
