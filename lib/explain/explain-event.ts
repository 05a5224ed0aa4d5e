import { MAX_NAMED_HOPS } from '@/lib/events/describe-event';
import { duration, plural } from '@/lib/events/units';
import { describeDeletionCause } from '@/lib/events/vocabulary';
import { senderOf, type EventOf, type RunEvent } from '@/lib/events/event-types';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import { deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import type { EventContext } from './event-context';
import { explainClientEvent } from './explain-client-event';
import { explainHeldDeadLetter, explainQuorumPriority, explainRequeue } from './explain-quorum';

// The sentences of a message's story: what happened in one event, and the rule that caused it.

const exchangeName = (name: string): string => (name === '' ? 'the default exchange' : inlineCode(name));

function describePath(exchanges: string[]): string {
  return exchanges.length > MAX_NAMED_HOPS
    ? `${exchanges.length} exchanges, from ${exchanges[0]} to ${exchanges.at(-1)}`
    : exchanges.join(' and ');
}

/** Names the queue's operator policy, if one of these settings has the value that it gives. */
function operatorNote({ operatorPolicy }: EventContext, values: Record<string, number | undefined>): string {
  const isItsValue = ([name, value]: [string, number | undefined]): boolean =>
    value !== undefined && operatorPolicy?.definition[name] === value;
  return operatorPolicy && Object.entries(values).some(isItsValue)
    ? ` (set by the operator policy ${inlineCode(operatorPolicy.name)})`
    : '';
}

function describeLimits(context: EventContext): string {
  const { maxLength, maxBytes } = context.settings ?? {};
  const limits = [
    maxLength !== undefined && plural(maxLength, 'message'),
    maxBytes !== undefined && plural(maxBytes, 'byte'),
  ];
  const note = operatorNote(context, { 'max-length': maxLength, 'max-length-bytes': maxBytes });
  return `holds at most ${limits.filter(Boolean).join(' or ') || 'what its limit allows'}${note}`;
}

function describeDeliveryLimit(context: EventContext): string {
  const { settings, profile } = context;
  const limit = settings && deliveryLimitOf(settings, profile);
  if (limit === undefined) return 'its delivery limit';
  const origin =
    settings?.deliveryLimit === undefined
      ? `, the default on RabbitMQ ${profile.series}`
      : operatorNote(context, { 'delivery-limit': limit });
  return `its delivery limit of ${limit}${origin}`;
}

function explainDeath(
  { reason, queue, consumer, outcome, nack }: EventOf<'died'>,
  context: EventContext,
): string {
  const { settings, properties } = context;
  switch (reason) {
    case 'rejected':
      if (outcome === 'modified')
        return `Settled by ${inlineCode(consumer ?? '')} as modified, and undeliverable here`;
      return `${nack ? 'Nacked' : 'Rejected'} by ${consumer === undefined ? 'a consumer' : inlineCode(consumer)}, without requeue`;
    case 'maxlen': {
      const isByPriority = settings?.quorumPriorities === 'strict' && properties.priority !== undefined;
      return `Pushed out of ${inlineCode(queue)}, which ${describeLimits(context)} and drops from its head${isByPriority ? ', where the highest priority waits' : ''}`;
    }
    case 'delivery_limit':
      return `Given back to ${inlineCode(queue)} more often than ${describeDeliveryLimit(context)}`;
    case 'expired': {
      const [messageTtl, queueTtl] = [
        Number(properties.expiration ?? Infinity),
        settings?.messageTtlMs ?? Infinity,
      ];
      const rule =
        messageTtl < queueTtl
          ? `its own expiration is ${duration(messageTtl)}`
          : queueTtl < Infinity
            ? `the queue's TTL is ${duration(queueTtl)}${operatorNote(context, { 'message-ttl': queueTtl })}`
            : 'its time ran out';
      return `Expired in ${inlineCode(queue)}: ${rule}`;
    }
  }
}

function describeDeadLettering(queue: string, deadLetterExchange: string | undefined): string {
  return deadLetterExchange === undefined
    ? `${inlineCode(queue)} has no dead-letter exchange, so it is gone.`
    : `It goes to ${deadLetterExchange === '' ? 'the default exchange' : `the dead-letter exchange ${inlineCode(deadLetterExchange)}`}.`;
}

function explainDrop({ reason, path, from, queue = '', routingKey }: EventOf<'dropped'>): string {
  const last = exchangeName(path.at(-1)?.exchange ?? '');
  return {
    'no-exchange': `Dropped: the dead-letter exchange of ${inlineCode(from.queue)} does not exist.`,
    'no-route': `Dropped at ${last}: nothing there leads to a queue, and its key is ${inlineCode(routingKey)}.`,
    cycle: `Dropped before ${inlineCode(queue)}: it has died there before with no rejection since, so the broker ends the cycle.`,
    runaway: `Dropped at ${last}: the built-in broker cut off dead letters that kept multiplying.`,
  }[reason];
}

/** Returns undefined for an event that does not belong in a story. */
export function explainEvent(event: RunEvent, context: EventContext): string | undefined {
  const through =
    'path' in event
      ? event.path.map(
          ({ exchange, alternate }) => exchangeName(exchange) + (alternate ? ' (alternate)' : ''),
        )
      : [];
  switch (event.type) {
    case 'published': {
      if (event.shovel)
        return `Published to ${exchangeName(event.exchange)} in vhost ${inlineCode(event.vhost)} by the shovel from ${inlineCode(event.shovel.queue)}, following message ${event.follows}.`;
      const name = senderOf(event)?.name;
      const sender =
        name === undefined ? (event.outside ? ' by another client' : '') : ` by ${inlineCode(name)}`;
      const origin = event.follows === undefined ? '' : `, following message ${event.follows}`;
      const place = event.home === undefined ? '' : ` in vhost ${inlineCode(event.vhost)}`;
      return `Published to ${exchangeName(event.exchange)}${place}${sender}${event.protocol ? ', over AMQP 1.0' : ''}${origin}.${event.uncommitted ? ' It waits for a commit.' : ''}`;
    }
    case 'confirmed':
      return event.outcome
        ? 'The broker settles it with the sender as accepted.'
        : 'Confirmed to the publisher.';
    case 'nacked':
      return `${event.outcome ? 'The broker settles it with the sender as rejected' : 'Nacked to the publisher'}: a queue did not take it.`;
    case 'refused':
      return `Refused. ${event.explanation}`;
    case 'delayed':
      return `Held by ${inlineCode(event.exchange)} for its \`x-delay\` of ${duration(event.ms)}.`;
    case 'delay-over':
      return `Its delay is over, so ${inlineCode(event.exchange)} routes it.`;
    case 'unroutable':
      if (context.wasDelayed)
        return `Dropped at ${through.at(-1)}: it reaches no queue, and after a delay the publisher is not told.`;
      return `Dropped at ${through.at(-1)}: it reaches no queue, and is not mandatory.`;
    case 'returned':
      if (context.wasDelayed)
        return `${event.outcome ? 'Released' : 'Returned'} to the publisher, because it has reached no queue yet. The exchange still holds it.`;
      if (event.outcome)
        return `Released at ${through.at(-1)}: it reaches no queue, and the sender is told so.`;
      return `Returned from ${through.at(-1)}: it reaches no queue, and is mandatory.`;
    case 'queued': {
      const priority = explainQuorumPriority(context);
      return `${event.from ? 'Dead-lettered to' : 'Queued in'} ${inlineCode(event.queue)}, through ${describePath(through)}.${priority ? ` ${priority}` : ''}`;
    }
    case 'turned-away': {
      const { settings } = context;
      const result =
        event.deadLetterExchange === undefined
          ? 'This copy is gone.'
          : describeDeadLettering(event.queue, event.deadLetterExchange);
      const held = settings?.deadLetter?.atLeastOnce ? ' The dead letters that it holds count too.' : '';
      const slack =
        settings?.type === 'quorum'
          ? ' A quorum queue starts to refuse only after it has exceeded its limit.'
          : '';
      return `Refused by ${inlineCode(event.queue)}, which ${describeLimits(context)} and has the overflow ${settings?.overflow ?? 'reject-publish'}.${held}${slack} ${result}`;
    }
    case 'delivered': {
      const verb = event.redelivered ? 'Redelivered' : 'Delivered';
      if (event.offset !== undefined)
        return `Read by ${inlineCode(event.consumer)} at offset ${event.offset}. The stream keeps it.`;
      if (event.outside)
        return `${verb} to ${inlineCode(event.consumer)}, another application, whose acks Warren does not see.`;
      return `${verb} to ${inlineCode(event.consumer)}${event.autoAck ? ', which is auto-ack, so the broker forgets it' : ''}.`;
    }
    case 'acked':
      return `${event.outcome ? 'Accepted' : 'Acked'} by ${inlineCode(event.consumer)}, ${event.stream ? 'which makes room for its next' : 'so the broker forgets it'}.`;
    case 'let-go':
      return `Let go by ${inlineCode(event.consumer)}. A stream neither requeues nor dead-letters.`;
    case 'shovelled':
      return `Taken by the shovel, which publishes it in vhost ${inlineCode(event.to)} as a new message.`;
    case 'requeued':
      return explainRequeue(event, context);
    case 'retry-due':
      return `Ready again in ${inlineCode(event.queue)}: its retry delay is over.`;
    case 'dead-letter-held':
      return explainHeldDeadLetter(event);
    case 'dead-letter-sent':
      return `Its dead letter has been delivered, so ${inlineCode(event.queue)} forgets it.`;
    case 'died':
      return `${explainDeath(event, context)}. ${describeDeadLettering(event.queue, event.deadLetterExchange)}`;
    case 'dropped':
      return explainDrop(event);
    case 'removed':
      return {
        purge: `Purged from ${inlineCode(event.queue)}, which dead-letters nothing.`,
        drain: `Taken from ${inlineCode(event.queue)} by a drain step.`,
        restart: `Lost from ${inlineCode(event.queue)} in the restart: it was not persistent.`,
        unknown: `Gone from ${inlineCode(event.queue)}, for no reason that Warren could see.`,
      }[event.cause];
    case 'deleted':
      return `Lost with ${inlineCode(event.name)}, which was deleted ${describeDeletionCause(event)}. Deleting dead-letters nothing.`;
    default:
      return explainClientEvent(event);
  }
}
