import { refTo, type Subject } from '../document/identity';
import type { Message } from '../document/message';
import { onlyIfDurable } from '../routing/amqp1';
import { answered, published, type Whole } from '../trace/common-events';
import { Refusal, type Answer, type PublisherChannel } from './broker';
import { explain, report } from './refusals';
import type { Stage } from './stage';

/**
 * A message that has no id yet. `vhost` and `home` are both set when a producer sends it to another vhost.
 */
export type Draft = Omit<Message, 'id'> & { vhost?: string };

/** The refusals that are already logged for the message that caused them. */
const told = new WeakSet<Refusal>();

function senderOf(vhost: string, { producer, consumer, exchange, home = vhost }: Draft): Subject {
  if (producer !== undefined) return refTo('producer', home, producer);
  return consumer === undefined ? refTo('exchange', vhost, exchange) : refTo('consumer', vhost, consumer);
}

/** The refusal for a message that was sent after the refused one, on the same channel. */
function behind(refusal: Refusal): Refusal {
  const words = `${explain(refusal)} That closed the channel, and what was sent behind it was discarded.`;
  return new Refusal(refusal.code, refusal.message, refusal.by, words);
}

export interface Manner {
  /** The message is sent on a confirm channel, so its result is logged too. */
  confirms?: boolean;
  uncommitted?: true;
  again?: true;
}

const CONFIRMED: Manner = { confirms: true };

/**
 * Adapts a message to AMQP 1.0. Unless it is pre-settled, the sender always learns if it reaches no queue.
 */
export function overAmqp1(draft: Draft, isSettled: boolean): Draft {
  return { ...draft, protocol: '1.0', mandatory: !isSettled, properties: onlyIfDurable(draft.properties) };
}

/** Lists the fields one by one, because a spread is too slow to do for every message. */
export function numbered(id: number, draft: Draft): Message {
  const { exchange, routingKey, body, binary, headers, properties, mandatory } = draft;
  const { producer, home, shovel, protocol, consumer, follows } = draft;
  // prettier-ignore
  return {
    id, exchange, routingKey, body, binary, headers, properties, mandatory, producer, home, shovel, protocol, consumer, follows,
  } satisfies Whole<Message>;
}

/** Gives a message its id and logs the `published` event. Call this just before publishing. */
export function announce(stage: Stage, vhost: string, draft: Draft, manner: Manner): Message {
  const message = numbered(stage.nextId('message'), draft);
  const { id, producer, follows } = message;
  if (follows !== undefined && producer === undefined) stage.loops.follow(id, follows);
  stage.emit(published(vhost, message, manner));
  return message;
}

/**
 * Logs the broker's response to a publish (`confirmed`, `nacked`, `unconfirmed` or `refused`), and returns
 * it.
 */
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
  // Over AMQP 1.0 a returned message is released, and is not also confirmed.
  if (!confirms || (protocol && got === 'returned')) return got;
  if (got !== 'unconfirmed') stage.emit(answered(got === 'nacked' ? got : 'confirmed', home, message));
  else if (producer !== undefined) stage.emit({ type: got, vhost: home, message: id, producer });
  return got;
}

export function onlyRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

/** Publishes one message on a confirm channel, and logs the publish and its result. */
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

/** Publishes the message of a `publish` step. A Refusal is logged and then thrown. */
export async function publish(stage: Stage, vhost: string, draft: Draft): Promise<Answer> {
  const host = await stage.broker.vhost(vhost).catch((error: unknown) => {
    throw report(stage.emit, senderOf(vhost, draft), error);
  });
  const answer = await transmit(stage, vhost, host, draft);
  if (answer instanceof Refusal) throw answer;
  return answer;
}
