import { unpack } from '../document/body';
import { find, idOf, refTo } from '../document/identity';
import type { Producer } from '../document/producer';
import type { Document } from '../document/schema';
import type { StepInput } from '../document/steps';
import { equal } from '../document/table';
import { contentOf } from '../run/content';
import type { EventOf, RunEvent } from '../trace/events';

type Published = EventOf<'published'>;
type Send = StepInput & { do: 'send' };

/** Whether a `publish` step could stand for one of its messages. */
function isPlain({ safety, retry, request, protocol }: Producer): boolean {
  return (
    (safety === 'confirm-async' || safety === 'confirm-each') && !retry && !request && protocol === '0-9-1'
  );
}

function firstResult({ safety, auto_commit }: Producer): string | undefined {
  if (safety === 'transaction') return auto_commit ? 'committed' : 'uncommitted';
  return safety === 'none' ? 'sent' : undefined;
}

/** Turns what producers published into the steps that would publish it again. */
export class SendRecorder {
  private readonly steps = new Map<number, StepInput>();
  private readonly counts = new Map<string, number>();
  /** What the latest commit was made by, and hears of its returns and its refusal. */
  private commit?: StepInput;

  constructor(
    private readonly document: Document,
    private readonly add: (at: number, step: StepInput) => StepInput,
    private readonly remove: (step: StepInput) => void,
  ) {}

  read(event: RunEvent): void {
    const { at, vhost } = event;
    switch (event.type) {
      case 'published':
        // What workers pass on, and what producers try again, follows by itself.
        if (!event.outside && !event.shovel && !event.again && event.consumer === undefined) {
          const step = this.add(at, this.sending(event));
          if (!event.uncommitted || !this.settingsOf(event)?.pack) this.steps.set(event.message, step);
        }
        return;
      case 'unsent':
        return this.unsent(event);
      case 'confirmed':
      case 'nacked':
      case 'unconfirmed':
      case 'returned':
        return this.answer(
          this.steps.get(event.message),
          ('outcome' in event && event.outcome) || event.type,
        );
      case 'refused':
        if (event.message !== undefined) this.answer(this.steps.get(event.message), `error ${event.code}`);
        else if (event.subject.kind === 'producer') this.answer(this.commit, `error ${event.code}`);
        return;
      case 'batch':
        return void this.merge(event.messages);
      case 'committing':
        // A commit also sends the packs that are not full, whose sends yield "packed".
        if (this.settingsOf(event)?.pack)
          return void this.add(at, { do: 'commit', vhost, producer: event.producer });
        if (this.settingsOf(event)?.auto_commit) this.commit = this.merge(event.messages);
        else
          this.commit = this.add(at, { do: 'commit', vhost, producer: event.producer, expect: 'committed' });
        for (const message of event.messages) if (this.commit) this.steps.set(message, this.commit);
        return;
      case 'committed':
        this.commit = undefined;
        return;
      case 'rolled-back':
        if (event.cause === 'step') this.add(at, { do: 'rollback', vhost, producer: event.producer });
        else if (this.settingsOf(event)?.auto_commit) this.merge(event.messages);
    }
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
    return producer === undefined ? undefined : find(this.document, refTo('producer', home, producer));
  }

  /** A step keeps the worst of its answers. */
  private answer(step: StepInput | undefined, result: unknown): void {
    const rank = (value: unknown): number =>
      String(value).startsWith('error')
        ? Infinity
        : ['returned', 'released', 'nacked', 'rejected', 'unconfirmed'].indexOf(value as string) + 1;
    if (step && (step.expect === undefined || rank(result) > rank(step.expect)))
      step.expect = result as string;
  }

  /** The messages of one batch or transaction share their fate, so they must be one step. */
  private merge(messages: number[]): StepInput | undefined {
    const sends = new Set(messages.map((message) => this.steps.get(message)));
    const [first, ...others] = [...sends].filter((step): step is Send => step?.do === 'send');
    if (!first || others.length === 0) return first;
    first.messages = [first, ...others].flatMap(({ messages: own, routing_key }) => own ?? { routing_key });
    for (const other of others) {
      this.answer(first, other.expect);
      this.remove(other);
    }
    return first;
  }

  private next({ vhost, name }: Producer): number {
    return (this.counts.get(idOf(refTo('producer', vhost, name))) ?? 0) + 1;
  }

  private send(settings: Producer, routingKey: string): Send {
    const { vhost, name: producer } = settings;
    this.counts.set(idOf(refTo('producer', vhost, producer)), this.next(settings));
    return { do: 'send', vhost, producer, routing_key: routingKey };
  }

  private unsent(event: EventOf<'unsent'>): void {
    const settings = this.settingsOf(event);
    if (settings && !settings.pack && !event.again)
      this.add(event.at, { ...this.send(settings, event.routingKey), expect: 'unsent' });
  }

  /** A `send` where the producer, as it is now, would send the same again, or has ways of its own. Otherwise a `publish`. */
  private sending(event: Published): StepInput {
    const { vhost, exchange, routingKey, body, binary, headers, mandatory } = event;
    const settings = this.settingsOf(event);
    const properties = { ...event.properties };
    if (settings?.request) {
      delete properties.reply_to;
      if (settings.properties.correlation_id === undefined) delete properties.correlation_id;
    }
    const content = { exchange, body, headers, properties };
    const parts = settings?.pack && !isPlain(settings) ? unpack({ body, headers }) : undefined;
    if (settings && parts) {
      const messages = parts.map((part) => ({
        ...content,
        body: part.body,
        headers: part.headers,
        routing_key: routingKey,
      }));
      return { ...this.send(settings, routingKey), messages };
    }
    const target = settings?.targets.find(
      (one) =>
        one.vhost === vhost && one.exchange === exchange && (one.routing_key ?? routingKey) === routingKey,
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
      return { ...this.send(settings, routingKey), messages, expect: firstResult(settings) };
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
      if (isSame || !isPlain(settings)) {
        const messages = isSame ? undefined : [{ ...content, routing_key: routingKey }];
        return { ...this.send(settings, routingKey), messages, expect: firstResult(settings) };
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

  private wouldSend(settings: Producer, draft: ReturnType<typeof contentOf>): boolean {
    try {
      return equal(contentOf(settings, this.next(settings), 0, { routing_key: draft.routingKey }), draft);
    } catch {
      // Its body has been edited into one that it cannot send.
      return false;
    }
  }
}
