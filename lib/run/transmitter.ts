import type { Message } from '../document/message';
import type { Producer, Safety } from '../document/producer';
import type { Answer, PublisherChannel, Refusal } from './broker';
import { announce, hear, onlyRefusal, type Manner } from './publish';
import type { Requests } from './requests';
import type { Retries, Try } from './retries';
import type { Stage } from './stage';
import type { Uplink } from './uplink';

/** A long send goes on by this many messages at a time. */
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

/** Puts a producer's messages on a channel, logs each with its answer, and hands those that fail to its retries. */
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
    // Its failure is heard when the answers are awaited, which may be after a wait for another.
    answer.catch(ignore);
    return { draft: next.draft, attempt: next.attempt, id: message.id, answer };
  }

  /**
   * For a channel that has `publishAtOnce`. It sends a stride at one instant and then hears its answers, with no
   * promise for each message. Resolves to the answers that differ.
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

  /** Logs messages for which there is no connection. */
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
    // It may have been renamed while the message waited.
    const named = draft.producer === producer ? draft : { ...draft, producer };
    const message = announce(this.stage, this.uplink.vhost, named, manner);
    // Before the channel has it, since a worker may reply before the channel returns.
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
