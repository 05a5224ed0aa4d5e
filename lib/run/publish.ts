import { refTo, type Subject } from '../document/identity';
import type { Message } from '../document/message';
import { onlyIfDurable } from '../routing/amqp1';
import { answered, published, type Whole } from '../trace/common-events';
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

export interface Manner {
  /** It goes on a confirm channel, whose answers are events too. */
  confirms?: boolean;
  uncommitted?: true;
  again?: true;
}

const CONFIRMED: Manner = { confirms: true };

/** A message as AMQP 1.0 carries it. With an outcome to come, the sender always hears if it reaches no queue. */
export function overAmqp1(draft: Draft, isSettled: boolean): Draft {
  return { ...draft, protocol: '1.0', mandatory: !isSettled, properties: onlyIfDurable(draft.properties) };
}

/** Its fields are named, since spreading them is too slow to do for every message. */
export function numbered(id: number, draft: Draft): Message {
  const { exchange, routingKey, body, binary, headers, properties, mandatory } = draft;
  const { producer, home, shovel, protocol, consumer, follows } = draft;
  // prettier-ignore
  return {
    id, exchange, routingKey, body, binary, headers, properties, mandatory, producer, home, shovel, protocol, consumer, follows,
  } satisfies Whole<Message>;
}

/** Numbers a message and logs it, as it is about to be published. */
export function announce(stage: Stage, vhost: string, draft: Draft, manner: Manner): Message {
  const message = numbered(stage.nextId('message'), draft);
  const { id, producer, follows } = message;
  if (follows !== undefined && producer === undefined) stage.loops.follow(id, follows);
  stage.emit(published(vhost, message, manner));
  return message;
}

/** Logs how the broker answered a message. A Refusal is returned once it is logged. */
export function hear(
  stage: Stage,
  vhost: string,
  message: Message,
  { confirms }: Manner,
  got: Answer | Refusal,
): Answer | Refusal {
  const { id, producer, protocol, home = vhost } = message;
  if (got instanceof Refusal) {
    const refusal = told.has(got) ? behind(got) : got;
    told.add(got);
    return report(stage.emit, senderOf(vhost, message), refusal, id);
  }
  // Over AMQP 1.0 a message that comes back is released, and not confirmed as well.
  if (!confirms || (protocol && got === 'returned')) return got;
  if (got !== 'unconfirmed') stage.emit(answered(got === 'nacked' ? got : 'confirmed', home, message));
  else if (producer !== undefined) stage.emit({ type: got, vhost: home, message: id, producer });
  return got;
}

export function onlyRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

/** Publishes one message with a confirm, and logs it all. */
export function transmit(
  stage: Stage,
  vhost: string,
  channel: Pick<PublisherChannel, 'publish'>,
  draft: Draft,
): Promise<Answer | Refusal> {
  const message = announce(stage, vhost, draft, CONFIRMED);
  const heard = (got: Answer | Refusal): Answer | Refusal => hear(stage, vhost, message, CONFIRMED, got);
  return channel.publish(message).then(heard, (error) => heard(onlyRefusal(error)));
}

/** Publishes a step's message. Throws a Refusal once it is logged. */
export async function publish(stage: Stage, vhost: string, draft: Draft): Promise<Answer> {
  const host = await stage.broker.vhost(vhost).catch((error: unknown) => {
    throw report(stage.emit, senderOf(vhost, draft), error);
  });
  const answer = await transmit(stage, vhost, host, draft);
  if (answer instanceof Refusal) throw answer;
  return answer;
}
