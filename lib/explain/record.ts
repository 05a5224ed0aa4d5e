import { find, idOf, refTo, runsTheSame } from '../document/identity';
import { limits } from '../document/limits';
import { InputError, loadStep } from '../document/load';
import type { Document } from '../document/schema';
import type { Step, StepInput } from '../document/steps';
import { equal, type Json } from '../document/table';
import { contentOf } from '../run/producer';
import type { EventOf, RunEvent } from '../trace/events';
import { fold } from '../trace/fold';
import { RunState } from '../trace/state';

/** A consumer that got more than this is not asked to list them. */
const LISTED_MESSAGES = 200;
/** The brokers differ by about this much in how long a step takes, so shorter pauses mean nothing. */
const SHORTEST_WAIT_MS = 20;

export interface Recording {
  script: Step[];
  /** Whether the drawing was changed during the run in a way that steps cannot repeat. */
  edited: boolean;
}

/** Finds in a log what a person did, as opposed to what followed from it. */
class Recorder {
  readonly steps: StepInput[] = [];
  readonly state = new RunState();
  private readonly published = new Map<number, EventOf<'published'> & { step: StepInput }>();
  private readonly counts = new Map<string, number>();
  private readonly received = new Map<string, Json[]>();
  private readonly started = new Set<string>();
  private time?: number;

  constructor(
    private readonly document: Document,
    private readonly timed: boolean,
  ) {}

  read(event: RunEvent): void {
    const { vhost } = event;
    const answer = (message: number | undefined, result: string): void => {
      const step = this.published.get(message ?? 0)?.step;
      if (step && step.expect !== 'returned') step.expect = result;
    };
    switch (event.type) {
      case 'published':
        if (!event.outside)
          this.published.set(event.message, { ...event, step: this.add(event.at, this.sending(event)) });
        break;
      case 'confirmed':
      case 'nacked':
      case 'returned':
        answer(event.message, event.type);
        break;
      case 'refused':
        answer(event.message, `error ${event.code}`);
        // A refused subscription, as opposed to a channel that the broker closed.
        if (event.subject.kind === 'consumer' && [403, 404].includes(event.code))
          this.start(event, event.subject.name, `error ${event.code}`);
        break;
      case 'consumer-started':
        this.start(event, event.consumer);
        break;
      case 'consumer-stopped':
        if (event.cause === 'cancel' || event.cause === 'crash')
          this.act(event, event.consumer, { do: event.cause });
        break;
      case 'delivered': {
        const id = idOf(refTo('consumer', vhost, event.consumer));
        const list = this.received.get(id) ?? [];
        const body = this.published.get(event.message)?.body ?? null;
        this.received
          .set(id, list)
          .get(id)
          ?.push({ body, routing_key: event.routingKey, redelivered: event.redelivered });
        break;
      }
      case 'acked':
      case 'requeued':
      case 'died':
        this.settling(event);
        break;
      case 'removed':
        if (event.cause === 'purge')
          this.add(event.at, { do: 'purge', queue: event.queue, vhost, expect: event.copies.length });
        else if (
          event.cause === 'drain' &&
          !equal(this.steps.at(-1), { do: 'drain', queue: event.queue, vhost })
        )
          this.add(event.at, { do: 'drain', queue: event.queue, vhost });
        break;
      case 'declared': {
        const { cause = 'edit' } = this.state.queue(vhost, event.name) ?? {};
        if (event.kind === 'queue' && cause !== 'edit')
          this.add(event.at, { do: 'redeclare', queue: event.name, vhost });
        break;
      }
    }
    fold(this.state, event);
  }

  /** Adds the steps that ask for what each queue and consumer has by a time. */
  conclude(at: number): void {
    for (const { vhost, name } of this.document.queues) {
      const queue = this.state.queue(vhost, name);
      this.add(at, { do: 'depth', queue: name, vhost, expect: queue?.active ? queue.depth : 'error 404' });
    }
    for (const { vhost, name } of this.document.consumers) {
      const expect = this.received.get(idOf(refTo('consumer', vhost, name))) ?? [];
      if (expect.length <= LISTED_MESSAGES) this.add(at, { do: 'received', consumer: name, vhost, expect });
    }
  }

  private add(at: number, step: StepInput): StepInput {
    const ms = at - (this.time ??= at);
    if (this.timed && ms >= SHORTEST_WAIT_MS) {
      this.steps.push({ do: 'wait', ms });
      this.time = at;
    }
    this.steps.push(step);
    return step;
  }

  private act({ at, vhost }: RunEvent, consumer: string, fields: object): void {
    if (find(this.document, refTo('consumer', vhost, consumer)))
      this.add(at, { ...fields, consumer, vhost } as StepInput);
  }

  private start(event: RunEvent, name: string, expect?: string): void {
    const ref = refTo('consumer', event.vhost, name);
    const isAutomatic = find(this.document, ref)?.autostart && !this.started.has(idOf(ref));
    this.started.add(idOf(ref));
    if (!isAutomatic) this.act(event, name, { do: 'start', expect });
  }

  private settling(event: EventOf<'acked' | 'requeued' | 'died'>): void {
    const { consumer, vhost, type } = event;
    if (consumer === undefined || (type === 'requeued' && event.cause !== 'reject')) return;
    if (find(this.document, refTo('consumer', vhost, consumer))?.mode !== 'by-hand') return;
    const verb = type === 'acked' ? { do: 'ack' } : { do: 'reject', requeue: type === 'requeued' };
    this.act(event, consumer, { ...verb, body: this.published.get(event.message)?.body, expect: 'ok' });
  }

  /** A `send` where the producer, as it is now, would send the same again. Otherwise a `publish`. */
  private sending({
    vhost,
    producer,
    exchange,
    routingKey,
    body,
    headers,
    properties,
    mandatory,
  }: EventOf<'published'>): StepInput {
    const ref = refTo('producer', vhost, producer ?? '');
    const settings = producer === undefined ? undefined : find(this.document, ref);
    const count = (this.counts.get(idOf(ref)) ?? 0) + 1;
    const content = { body, headers, properties, mandatory };
    if (
      settings?.exchange !== exchange ||
      !equal({ ...contentOf(settings, count), routingKey }, { ...content, producer, routingKey })
    )
      return { do: 'publish', vhost, exchange, routing_key: routingKey, ...content };
    this.counts.set(idOf(ref), count);
    return { do: 'send', vhost, producer: ref.name, routing_key: routingKey };
  }
}

/** What was done in a run, from its first event to a time, as a script that expects the same results. */
export function record(events: RunEvent[], document: Document, until: number): Recording {
  const past = events.filter(({ at }) => at <= until);
  const timed =
    past.some(
      (event) => event.type === 'working' || (event.type === 'queued' && event.expiresAt !== undefined),
    ) || /"(x-)?expires":/.test(JSON.stringify([document.queues, document.policies]));
  const recorder = new Recorder(document, timed);
  for (const event of past) recorder.read(event);
  if (recorder.steps.length === 0)
    throw new InputError('Nothing has been done in this run yet. Send something first.');
  recorder.conclude(Math.round(until));
  if (recorder.steps.length > limits.recordedSteps)
    throw new InputError(
      `This run would make over ${limits.recordedSteps.toLocaleString('en')} steps. Reset it, and record a shorter one.`,
    );

  const { producers } = document;
  const edited = past.some(
    (event) => event.type === 'applied' && !runsTheSame({ ...event.document, producers }, document),
  );
  return { script: recorder.steps.map(loadStep), edited };
}
