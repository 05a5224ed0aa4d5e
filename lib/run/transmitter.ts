import type { Message } from '../document/message';
import type { Producer, Safety } from '../document/producer';
import type { Answer, PublisherChannel, Refusal } from './broker';
import { announce, hear, onlyRefusal, type Manner } from './publish';
import type { Requests } from './requests';
import type { Retries, Try } from './retries';
import type { Stage } from './stage';
import type { Uplink } from './uplink';

/** A long send is processed in chunks of this many messages. */
export const STRIDE = 100;

type Heard = Answer | Refusal;

export type Flight = Try & { id: number; answer: Promise<Heard> };

const manners: Record<Safety, Manner> = {
  none: {},
  'confirm-each': { confirms: true },
  'confirm-batch': { confirms: true },
  'confirm-async': { confirms: true },
  transaction: { uncommitted: true },
};

const ignore = (): void => undefined;

/**
 * Writes a producer's messages to a channel, logs each publish and its result, and schedules retries for
 * failures.
 */
export class Transmitter {
  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly uplink: Uplink,
    private readonly requests: Requests,
    private readonly retries: Retries,
  ) {}

  put(channel: PublisherChannel, next: Try, safety: Safety): Flight {
    const message = this.announce(next, safety);
    const heard = (got: Heard): Heard => this.hear(channel, next, message, safety, got);
    const answer = channel.publish(message).then(heard, (error) => heard(onlyRefusal(error)));
    // The caller may await this only after other results. Until then, a rejection must not count as
    // unhandled.
    answer.catch(ignore);
    return { draft: next.draft, attempt: next.attempt, id: message.id, answer };
  }

  /**
   * The fast path for a channel with `publishSync`, which needs no promise per message. It publishes a chunk
   * at one instant, and then logs the results. Resolves to the distinct results.
   */
  async putAtOnce(channel: PublisherChannel, tries: Try[], safety: Safety): Promise<Set<Heard | 'unsent'>> {
    const { controls } = this.stage.clock;
    const results = new Set<Heard | 'unsent'>();
    for (let start = 0, end = 0; start < tries.length; start = end) {
      if (this.uplink.offline) return results.add(this.unsent(tries.slice(start)));
      const sent: { next: Try; message: Message; got: Heard }[] = [];
      let pause: Promise<void> | undefined;
      controls?.atOnce(() => {
        while (end < tries.length && sent.length < STRIDE && !pause) {
          const next = tries[end++] as Try;
          const message = this.announce(next, safety);
          sent.push({ next, message, got: channel.publishAtOnce?.(message) as Heard });
          if (end < tries.length) pause = this.stage.breathe();
        }
      });
      await pause;
      controls?.atOnce(() => {
        for (const { next, message, got } of sent)
          results.add(this.hear(channel, next, message, safety, got));
      });
    }
    return results;
  }

  /** Logs messages that cannot be sent because there is no connection, and schedules their retries. */
  unsent(tries: Try[]): 'unsent' {
    const { vhost, name: producer } = this.producer.settings;
    for (const { draft, attempt } of tries)
      this.stage.emit({
        type: 'unsent',
        vhost,
        producer,
        routingKey: draft.routingKey,
        body: draft.body,
        ...(attempt > 1 && { again: true as const }),
      });
    for (const one of tries) this.retries.failed([one]);
    return 'unsent';
  }

  private announce({ draft, attempt }: Try, safety: Safety): Message {
    const { name: producer } = this.producer.settings;
    const manner = attempt > 1 ? { ...manners[safety], again: true as const } : manners[safety];
    // The producer may have been renamed while the message waited.
    const named = draft.producer === producer ? draft : { ...draft, producer };
    const message = announce(this.stage, this.uplink.vhost, named, manner);
    // This comes before the publish, because a worker may reply before `publish` returns.
    this.requests.sent(message.id, message);
    return message;
  }

  private hear(channel: PublisherChannel, next: Try, message: Message, safety: Safety, got: Heard): Heard {
    const answer = hear(this.stage, this.uplink.vhost, message, manners[safety], got);
    const isAlone = safety === 'confirm-each' || safety === 'confirm-async';
    if (isAlone && (answer === 'nacked' || (answer === 'unconfirmed' && !channel.refusal)))
      this.retries.failed([{ ...next, id: message.id }]);
    return answer;
  }
}
