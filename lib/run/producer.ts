import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { Message } from '../document/message';
import type { Producer } from '../document/schema';
import type { PublishOutcome } from './broker';
import type { Cancel } from './clock';
import { publish } from './publish';
import type { Stage } from './stage';

/** Faster rates send several messages a tick, since timers are not finer than this. */
const SHORTEST_TICK_MS = 10;

/** A producer that falls further behind its rate than this skips messages instead of bursting. */
const LONGEST_CATCH_UP_MS = 250;

function inTurn(items: string[], count: number): string {
  return items[(count - 1) % items.length] ?? '';
}

/** What a producer sends as its message of some number, counted from 1. */
export function contentOf(producer: Producer, count: number): Omit<Message, 'id' | 'exchange'> {
  const { name, routing_key, keys, rotate_keys, body, headers, properties, mandatory } = producer;
  return {
    producer: name,
    routingKey: rotate_keys && keys.length > 0 ? inTurn(keys, count) : routing_key,
    body: inTurn([body].flat(), count).replaceAll('{{n}}', String(count)),
    headers,
    properties,
    mandatory,
  };
}

/** Plays one of the document's producers. */
export class ProducerActor {
  private sent = 0;
  private unconfirmed = 0;
  private cancelTick?: Cancel;

  constructor(
    private readonly stage: Stage,
    public settings: Producer,
  ) {}

  get repeating(): boolean {
    return this.cancelTick !== undefined;
  }

  update(settings: Producer): void {
    const rateChanged = settings.rate !== this.settings.rate;
    this.settings = settings;
    if (settings.exchange === undefined) this.stop();
    else if (rateChanged && this.repeating) this.schedule(this.stage.clock.now() + 1000 / settings.rate);
  }

  async send(key?: string): Promise<PublishOutcome> {
    const exchange = this.requireExchange();
    const content = contentOf(this.settings, ++this.sent);
    this.unconfirmed++;
    try {
      return await publish(this.stage, this.settings.vhost, {
        ...content,
        exchange,
        routingKey: key ?? content.routingKey,
      });
    } finally {
      this.unconfirmed--;
    }
  }

  repeat(): void {
    this.requireExchange();
    if (this.repeating) return;
    this.stage.emit({ type: 'producer-started', vhost: this.settings.vhost, producer: this.settings.name });
    void this.tick(this.stage.clock.now());
  }

  stop(): void {
    if (!this.cancelTick) return;
    this.cancelTick();
    this.cancelTick = undefined;
    this.stage.emit({ type: 'producer-stopped', vhost: this.settings.vhost, producer: this.settings.name });
  }

  private requireExchange(): string {
    const { name, exchange } = this.settings;
    if (exchange !== undefined) return exchange;
    throw new InputError(`Producer "${name}" is not connected. Connect it to an exchange or a queue.`);
  }

  private tick(dueAt: number): Promise<unknown> {
    const sending: Promise<unknown>[] = [];
    const now = this.stage.clock.now();
    let next = Math.max(dueAt, now - LONGEST_CATCH_UP_MS);
    while (next <= now && !this.stage.editing && this.unconfirmed < limits.unconfirmedMessages) {
      // The cause is in the log. Going on would only repeat it with every message.
      sending.push(this.send().catch(() => this.stop()));
      next += 1000 / this.settings.rate;
    }
    this.schedule(next);
    return Promise.all(sending);
  }

  private schedule(dueAt: number): void {
    const { clock } = this.stage;
    this.cancelTick?.();
    this.cancelTick = clock.after(
      Math.max(SHORTEST_TICK_MS, dueAt - clock.now()),
      () => this.tick(dueAt),
      'send',
    );
  }
}
