import { unpack } from '@/lib/document/body';
import { findNode, idOf, refTo } from '@/lib/document/identity';
import type { Producer } from '@/lib/document/producer';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { createMessageDraft } from '@/lib/run/producer/create-message';

type Published = EventOf<'published'>;
type Send = StepInput & { do: 'send' };

/** Whether a `publish` step behaves the same as a `send` by this producer. */
function canUsePublishStep({ safety, retry, request, protocol }: Producer): boolean {
  return (
    (safety === 'confirm-async' || safety === 'confirm-each') && !retry && !request && protocol === '0-9-1'
  );
}

/**
 * Whether the producer's packs can be recorded as `publish` steps. A `send` would wait again for a pack to
 * fill.
 */
function canPublishPacks({ pack, safety, request, protocol }: Producer): boolean {
  return pack !== undefined && safety !== 'transaction' && !request && protocol === '0-9-1';
}

function initialResult({ safety, auto_commit }: Producer): string | undefined {
  if (safety === 'transaction') return auto_commit ? 'committed' : 'uncommitted';
  return safety === 'none' ? 'sent' : undefined;
}

/** Messages that a producer publishes within this time, with no confirm between them, count as one burst. */
const BURST_MS = 20;

/** Converts `published` events into the `send` and `publish` steps that would repeat them. */
export class SendRecorder {
  private readonly stepByMessage = new Map<number, StepInput>();
  private readonly sendCounts = new Map<string, number>();
  /** The `published` events of each producer that does not pack. */
  private readonly sent = new Map<Producer | undefined, Published[]>();
  /** The ids of messages in open transactions of producers with `auto_commit`. */
  private readonly uncommitted = new Set<number>();
  /** The step that made the latest commit. A refusal of that commit becomes its expected result. */
  private commitStep?: StepInput;

  constructor(
    private readonly document: Document,
    private readonly add: (at: number, step: StepInput) => StepInput,
    private readonly remove: (step: StepInput) => void,
  ) {}

  read(event: RunEvent): void {
    const { at, vhost } = event;
    if (event.type === 'committing' || event.type === 'rolled-back')
      for (const message of event.messages) this.uncommitted.delete(message);
    switch (event.type) {
      case 'published':
        return this.onPublished(event);
      case 'unsent':
        return this.onUnsent(event);
      case 'confirmed':
      case 'nacked':
      case 'unconfirmed':
      case 'returned':
        this.mergeUnconfirmed(event);
        return this.expectWorst(
          this.stepByMessage.get(event.message),
          ('outcome' in event && event.outcome) || event.type,
        );
      case 'refused':
        if (event.message !== undefined)
          this.expectWorst(this.stepByMessage.get(event.message), `error ${event.code}`);
        else if (event.subject.kind === 'producer') this.expectWorst(this.commitStep, `error ${event.code}`);
        return;
      case 'timed':
        return this.mergeLatest(this.settingsOf(event), event.count);
      case 'batch':
        // A failed batch is retried as a whole. The messages of a successful batch may have been sent far
        // apart.
        if (!event.ok) this.merge(event.messages);
        return;
      case 'committing':
        // A commit also publishes unfinished packs, whose `send` steps have the result "packed".
        if (this.settingsOf(event)?.pack)
          return void this.add(at, { do: 'commit', vhost, producer: event.producer });
        if (this.settingsOf(event)?.auto_commit) this.commitStep = this.merge(event.messages, 'last');
        else
          this.commitStep = this.add(at, {
            do: 'commit',
            vhost,
            producer: event.producer,
            expect: 'committed',
          });
        for (const message of event.messages)
          if (this.commitStep) this.stepByMessage.set(message, this.commitStep);
        return;
      case 'committed':
        this.commitStep = undefined;
        return;
      case 'rolled-back':
        if (event.cause === 'step') this.add(at, { do: 'rollback', vhost, producer: event.producer });
        else if (this.settingsOf(event)?.auto_commit) this.merge(event.messages);
    }
  }

  /**
   * Removes the steps of a transaction that a repeating producer has not filled yet, because a `send` step
   * would commit it.
   */
  finish(): void {
    for (const step of new Set(
      [...this.uncommitted].flatMap((message) => this.stepByMessage.get(message) ?? []),
    ))
      this.remove(step);
  }

  private onPublished(event: Published): void {
    const settings = this.settingsOf(event);
    // Messages from external clients, shovels and workers need no step, and nor does the retry of a `send`
    // step.
    if (event.outside || event.shovel || event.consumer !== undefined) return;
    if (event.again && !(settings && canPublishPacks(settings))) return;
    const step = this.add(event.at, this.createStep(event));
    if (!event.uncommitted || !settings?.pack) this.stepByMessage.set(event.message, step);
    if (!settings || settings.pack) return;
    if (event.uncommitted && settings.auto_commit) this.uncommitted.add(event.message);
    if (!this.sent.has(settings)) this.sent.set(settings, []);
    this.sent.get(settings)?.push(event);
  }

  /** Messages that were sent together must be one step, because consumers catch up between steps. */
  private mergeLatest(settings: Producer | undefined, count: number): void {
    if (count > 1)
      this.merge(
        this.sent
          .get(settings)
          ?.slice(-count)
          .map(({ message }) => message) ?? [],
      );
  }

  /**
   * A short burst with asynchronous confirms logs no `timed` event. It shows as several publishes before the
   * first confirm.
   */
  private mergeUnconfirmed(event: RunEvent): void {
    const settings = this.settingsOf(event);
    if (settings?.safety !== 'confirm-async') return;
    const sent = this.sent.get(settings) ?? [];
    const before = sent.findLastIndex(({ at, message }) => {
      const step = this.stepByMessage.get(message);
      return event.at - at >= BURST_MS || step?.do !== 'send' || step.expect !== undefined;
    });
    this.mergeLatest(settings, sent.length - 1 - before);
  }

  private settingsOf({
    vhost,
    home = vhost,
    producer,
  }: {
    vhost: string;
    home?: string;
    producer?: string;
  }): Producer | undefined {
    return producer === undefined ? undefined : findNode(this.document, refTo('producer', home, producer));
  }

  /** Sets a step's expected result, unless it already expects a worse one. */
  private expectWorst(step: StepInput | undefined, result: unknown): void {
    const rank = (value: unknown): number =>
      String(value).startsWith('error')
        ? Infinity
        : ['returned', 'released', 'nacked', 'rejected', 'unconfirmed'].indexOf(value as string) + 1;
    if (step && (step.expect === undefined || rank(result) > rank(step.expect)))
      step.expect = result as string;
  }

  /**
   * Merges the `send` steps of some messages into the first or the last of them. A transaction uses the last,
   * because its messages reach their queues at the commit.
   */
  private merge(messages: number[], place: 'first' | 'last' = 'first'): StepInput | undefined {
    const stepByMessage = new Set(messages.map((message) => this.stepByMessage.get(message)));
    const sends = [...stepByMessage].filter((step): step is Send => step?.do === 'send');
    const kept = sends.at(place === 'first' ? 0 : -1);
    if (!kept || sends.length === 1) return kept;
    const all = sends.flatMap(
      ({ messages: own, routing_key, count = 1 }) =>
        own ?? Array.from({ length: count }, () => ({ routing_key })),
    );
    const isUniform = all.every((item) => deepEqual(item, { routing_key: kept.routing_key }));
    Object.assign(kept, isUniform ? { count: all.length } : { count: 1, messages: all });
    for (const other of sends.reverse()) {
      if (other === kept) continue;
      this.expectWorst(kept, other.expect);
      this.remove(other);
    }
    for (const message of messages)
      if (this.stepByMessage.get(message)?.do === 'send') this.stepByMessage.set(message, kept);
    return kept;
  }

  private nextMessageNumber({ vhost, name }: Producer): number {
    return (this.sendCounts.get(idOf(refTo('producer', vhost, name))) ?? 0) + 1;
  }

  private createSendStep(settings: Producer, routingKey: string): Send {
    const { vhost, name: producer } = settings;
    this.sendCounts.set(idOf(refTo('producer', vhost, producer)), this.nextMessageNumber(settings));
    return { do: 'send', vhost, producer, routing_key: routingKey };
  }

  private onUnsent(event: EventOf<'unsent'>): void {
    const settings = this.settingsOf(event);
    if (settings && !settings.pack && !event.again)
      this.add(event.at, { ...this.createSendStep(settings, event.routingKey), expect: 'unsent' });
  }

  /**
   * Returns a `send` step if the producer would now send the same message, or if it has behaviour that a
   * `publish` step lacks, such as retries or transactions. Otherwise returns a `publish` step.
   */
  private createStep(event: Published): StepInput {
    const { vhost, exchange, routingKey, body, binary, headers, mandatory } = event;
    const settings = this.settingsOf(event);
    const properties = { ...event.properties };
    if (settings?.request) {
      delete properties.reply_to;
      if (settings.properties.correlation_id === undefined) delete properties.correlation_id;
    }
    const content = { exchange, body, headers, properties };
    const parts = settings?.pack && !canPublishPacks(settings) ? unpack({ body, headers }) : undefined;
    if (settings && parts) {
      const messages = parts.map((part) => ({
        ...content,
        body: part.body,
        headers: part.headers,
        routing_key: routingKey,
      }));
      return { ...this.createSendStep(settings, routingKey), messages };
    }
    const target = settings?.targets.find(
      (item) =>
        item.vhost === vhost && item.exchange === exchange && (item.routing_key ?? routingKey) === routingKey,
    );
    if (settings && settings.targets.length > 0 && !settings.pack && (target || event.home === undefined)) {
      // A message that names its exchange goes to no target.
      const messages = [
        {
          ...content,
          routing_key: routingKey,
          ...(target && { exchange: undefined, lookup_key: target.key }),
        },
      ];
      return { ...this.createSendStep(settings, routingKey), messages, expect: initialResult(settings) };
    }
    if (settings?.exchange !== undefined && !settings.pack) {
      const isSame = this.wouldSend(settings, {
        ...content,
        routingKey,
        mandatory,
        producer: settings.name,
        binary,
        protocol: event.protocol,
      });
      if (isSame || !canUsePublishStep(settings)) {
        const messages = isSame ? undefined : [{ ...content, routing_key: routingKey }];
        return { ...this.createSendStep(settings, routingKey), messages, expect: initialResult(settings) };
      }
    }
    return {
      do: 'publish',
      vhost,
      ...content,
      routing_key: routingKey,
      mandatory,
      body_type: binary ? 'binary' : 'text',
    };
  }

  private wouldSend(settings: Producer, draft: ReturnType<typeof createMessageDraft>): boolean {
    try {
      return deepEqual(
        createMessageDraft(settings, this.nextMessageNumber(settings), 0, { routing_key: draft.routingKey }),
        draft,
      );
    } catch {
      // The producer's body has since been edited, and is now invalid.
      return false;
    }
  }
}
