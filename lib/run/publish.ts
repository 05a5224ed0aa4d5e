import { refTo, type Subject } from '../document/identity';
import type { Message } from '../document/message';
import { onlyIfDurable } from '../routing/amqp1';
import type { Fact } from '../trace/events';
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
  /** Told before the channel has it, since a worker may reply before the channel returns. */
  onSent?(message: Message): void;
  onAnswer?(answer: Answer): void;
}

/** A message as AMQP 1.0 carries it. With an outcome to come, the sender always hears if it reaches no queue. */
export function overAmqp1(draft: Draft, isSettled: boolean): Draft {
  return { ...draft, protocol: '1.0', mandatory: !isSettled, properties: onlyIfDurable(draft.properties) };
}

/** With this, a list of a type's fields cannot miss one. Spreading an object is too slow to do for every message. */
type Whole<Type> = Record<keyof Type, unknown>;

export function numbered(id: number, draft: Draft): Message {
  const { exchange, routingKey, body, binary, headers, properties, mandatory } = draft;
  const { producer, home, shovel, protocol, consumer, follows } = draft;
  // prettier-ignore
  return {
    id, exchange, routingKey, body, binary, headers, properties, mandatory, producer, home, shovel, protocol, consumer, follows,
  } satisfies Whole<Message>;
}

function published(vhost: string, given: Message, { uncommitted, again }: Manner): Fact {
  const { id: message, exchange, routingKey, body, binary, headers, properties, mandatory } = given;
  const { producer, home, shovel, protocol, consumer, follows } = given;
  // prettier-ignore
  return {
    type: 'published', vhost, message, exchange, routingKey, body, binary, headers, properties, mandatory,
    producer, home, shovel, protocol, consumer, follows, uncommitted, again,
  } satisfies Fact & Whole<Omit<Message, 'id'>>;
}

function logAnswer(stage: Stage, vhost: string, given: Message, got: Answer): void {
  const { id: message, producer, protocol, home = vhost } = given;
  // Over AMQP 1.0 a message that comes back is released, and not confirmed as well.
  if (protocol && got === 'returned') return;
  const outcome = protocol && (got === 'nacked' ? 'rejected' : 'accepted');
  if (got !== 'unconfirmed')
    stage.emit({ type: got === 'nacked' ? got : 'confirmed', vhost: home, message, producer, outcome });
  else if (producer !== undefined) stage.emit({ type: got, vhost: home, message, producer });
}

/** Publishes one message and logs how the broker answered. The answer is a Refusal once that is logged. */
export function transmit(
  stage: Stage,
  vhost: string,
  channel: Pick<PublisherChannel, 'publish'>,
  draft: Draft,
  manner: Manner = { confirms: true },
): { id: number; answer: Promise<Answer | Refusal> } {
  const message = numbered(stage.nextId('message'), draft);
  const { id, producer, follows } = message;
  if (follows !== undefined && producer === undefined) stage.loops.follow(id, follows);
  stage.emit(published(vhost, message, manner));
  manner.onSent?.(message);
  const answered = (got: Answer): Answer => {
    if (manner.confirms) logAnswer(stage, vhost, message, got);
    manner.onAnswer?.(got);
    return got;
  };
  const refused = (error: unknown): Refusal => {
    if (!(error instanceof Refusal)) throw error;
    const refusal = told.has(error) ? behind(error) : error;
    told.add(error);
    return report(stage.emit, senderOf(vhost, draft), refusal, id);
  };
  return { id, answer: channel.publish(message).then(answered, refused) };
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
