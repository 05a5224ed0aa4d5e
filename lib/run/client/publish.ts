import { explainRefusal } from '@/lib/broker/explain-refusal';
import { logRefusal } from '@/lib/broker/log-refusal';
import type { PublishResult, PublisherChannel } from '@/lib/broker/publisher-channel';
import { Refusal } from '@/lib/broker/refusal';
import { refTo, type Subject } from '@/lib/document/identity';
import type { Message } from '@/lib/document/message';
import { confirmEvent, publishedEvent, type AllKeysOf } from '@/lib/events/common-events';
import { withoutTransientMode } from '@/lib/semantics/amqp1';
import type { RunContext } from '../run-context';

/**
 * A message that has no id yet. When a producer sends it to another vhost, `vhost` is the destination and
 * `home` is the producer's own vhost.
 */
export type MessageDraft = Omit<Message, 'id'> & { vhost?: string };

/** The refusals that are already logged for the message that caused them. */
const loggedRefusals = new WeakSet<Refusal>();

function senderOf(vhost: string, { producer, consumer, exchange, home = vhost }: MessageDraft): Subject {
  if (producer !== undefined) return refTo('producer', home, producer);
  return consumer === undefined ? refTo('exchange', vhost, exchange) : refTo('consumer', vhost, consumer);
}

/** The refusal for a message that was sent after the refused one, on the same channel. */
function toFollowingRefusal(refusal: Refusal): Refusal {
  const explanation = `${explainRefusal(refusal)} That closed the channel, and what was sent behind it was discarded.`;
  return new Refusal(refusal.code, refusal.message, refusal.by, { reason: refusal.reason, explanation });
}

export interface PublishFlags {
  /** The message is sent on a confirm channel, so its result is logged too. */
  confirms?: boolean;
  /** The message is part of a transaction. */
  uncommitted?: true;
  /** The message is a retry. */
  again?: true;
}

const WITH_CONFIRMS: PublishFlags = { confirms: true };

/**
 * Adapts a message to AMQP 1.0. Unless it is pre-settled, the sender always learns if it reaches no queue.
 */
export function toAmqp1Draft(draft: MessageDraft, isPreSettled: boolean): MessageDraft {
  return {
    ...draft,
    protocol: '1.0',
    mandatory: !isPreSettled,
    properties: withoutTransientMode(draft.properties),
  };
}

/** Lists the fields one by one, because a spread is too slow to do for every message. */
export function withMessageId(id: number, draft: MessageDraft): Message {
  const { exchange, routingKey, body, binary, headers, properties, mandatory } = draft;
  const { producer, home, shovel, protocol, consumer, follows } = draft;
  // prettier-ignore
  return {
    id, exchange, routingKey, body, binary, headers, properties, mandatory, producer, home, shovel, protocol, consumer, follows,
  } satisfies AllKeysOf<Message>;
}

/** Gives a message its id and logs the `published` event. Call this just before publishing. */
export function logPublish(
  context: RunContext,
  vhost: string,
  draft: MessageDraft,
  flags: PublishFlags,
): Message {
  const message = withMessageId(context.nextId('message'), draft);
  const { id, producer, follows } = message;
  if (follows !== undefined && producer === undefined) context.loopGuard.recordDerived(id, follows);
  context.emit(publishedEvent(vhost, message, flags));
  return message;
}

/**
 * Logs the broker's response to a publish (`confirmed`, `nacked`, `unconfirmed` or `refused`), and returns
 * it.
 */
export function logPublishResult(
  context: RunContext,
  vhost: string,
  message: Message,
  { confirms }: PublishFlags,
  result: PublishResult | Refusal,
): PublishResult | Refusal {
  const { id, producer, protocol, home = vhost } = message;
  if (result instanceof Refusal) {
    const refusal = loggedRefusals.has(result) ? toFollowingRefusal(result) : result;
    loggedRefusals.add(result);
    return logRefusal(context.emit, senderOf(vhost, message), refusal, id);
  }
  // Over AMQP 1.0 a returned message is released, and is not also confirmed.
  if (!confirms || (protocol && result === 'returned')) return result;
  if (result !== 'unconfirmed')
    context.emit(confirmEvent(result === 'nacked' ? result : 'confirmed', home, message));
  else if (producer !== undefined) context.emit({ type: result, vhost: home, message: id, producer });
  return result;
}

export function asRefusalOrThrow(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

/** Publishes one message on a confirm channel, and logs the publish and its result. */
export function publishWithConfirm(
  context: RunContext,
  vhost: string,
  channel: Pick<PublisherChannel, 'publish'>,
  draft: MessageDraft,
): Promise<PublishResult | Refusal> {
  const message = logPublish(context, vhost, draft, WITH_CONFIRMS);
  const logResult = (result: PublishResult | Refusal): PublishResult | Refusal =>
    logPublishResult(context, vhost, message, WITH_CONFIRMS, result);
  return channel.publish(message).then(logResult, (error) => logResult(asRefusalOrThrow(error)));
}

/** Publishes the message of a `publish` step. A Refusal is logged and then thrown. */
export async function publishFromStep(
  context: RunContext,
  vhost: string,
  draft: MessageDraft,
): Promise<PublishResult> {
  const virtualHost = await context.broker.vhost(vhost).catch((error: unknown) => {
    throw logRefusal(context.emit, senderOf(vhost, draft), error);
  });
  const result = await publishWithConfirm(context, vhost, virtualHost, draft);
  if (result instanceof Refusal) throw result;
  return result;
}
