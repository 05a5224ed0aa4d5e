import { refTo, type Subject } from '../document/identity';
import type { Message } from '../document/message';
import { onlyIfDurable } from '../routing/amqp1';
import { Refusal, type Answer, type PublisherChannel } from './broker';
import { explain, report } from './refusals';
import type { Stage } from './stage';

/** A message that has no number yet. It has a `vhost` where it has a `home`. */
export type Draft = Omit<Message, 'id'> & { vhost?: string };

/** The refusals that have been logged against the message that drew them. */
const told = new WeakSet<Refusal>();

function senderOf(vhost: string, { producer, consumer, exchange, home = vhost }: Draft): Subject {
  if (producer !== undefined) return refTo('producer', home, producer);
  return consumer === undefined ? refTo('exchange', vhost, exchange) : refTo('consumer', vhost, consumer);
}

function behind(refusal: Refusal): Refusal {
  const words = `${explain(refusal)} That closed the channel, and what was sent behind it was discarded.`;
  return new Refusal(refusal.code, refusal.message, refusal.by, words);
}

interface Manner {
  /** It goes on a confirm channel, whose answers are events too. */
  confirms?: boolean;
  uncommitted?: true;
  again?: true;
}

/** A message as AMQP 1.0 carries it. With an outcome to come, the sender always hears if it reaches no queue. */
export function overAmqp1(draft: Draft, isSettled: boolean): Draft {
  return { ...draft, protocol: '1.0', mandatory: !isSettled, properties: onlyIfDurable(draft.properties) };
}

/** Publishes one message and logs how the broker answered. The answer is a Refusal once that is logged. */
export function transmit(
  stage: Stage,
  vhost: string,
  channel: Pick<PublisherChannel, 'publish'>,
  draft: Draft,
  { confirms, ...marks }: Manner = { confirms: true },
): { id: number; answer: Promise<Answer | Refusal> } {
  const { producer, follows, protocol, home = vhost } = draft;
  const message = stage.nextId('message');
  if (follows !== undefined && producer === undefined) stage.loops.follow(message, follows);
  stage.emit({ type: 'published', vhost, message, ...draft, ...marks });
  const answered = (got: Answer): Answer => {
    // Over AMQP 1.0 a message that comes back is released, and not confirmed as well.
    if (!confirms || (protocol && got === 'returned')) return got;
    const outcome = protocol && { outcome: got === 'nacked' ? ('rejected' as const) : ('accepted' as const) };
    if (got !== 'unconfirmed')
      stage.emit({ type: got === 'nacked' ? got : 'confirmed', vhost: home, message, producer, ...outcome });
    else if (producer !== undefined) stage.emit({ type: got, vhost: home, message, producer });
    return got;
  };
  const refused = (error: unknown): Refusal => {
    if (!(error instanceof Refusal)) throw error;
    const refusal = told.has(error) ? behind(error) : error;
    told.add(error);
    return report(stage.emit, senderOf(vhost, draft), refusal, message);
  };
  return { id: message, answer: channel.publish({ id: message, ...draft }).then(answered, refused) };
}

/** Publishes a step's message. Throws a Refusal once it is logged. */
export async function publish(stage: Stage, vhost: string, draft: Draft): Promise<Answer> {
  const host = await stage.broker.vhost(vhost).catch((error: unknown) => {
    throw report(stage.emit, senderOf(vhost, draft), error);
  });
  const answer = await transmit(stage, vhost, host, draft).answer;
  if (answer instanceof Refusal) throw answer;
  return answer;
}
