import { vhostsOf } from '@/lib/document/identity';
import type { DeathReason, Hop } from '@/lib/document/message';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { formatCode, formatList } from '../format/phrases';
import { messagesOf, type Observations } from './observations';

/** A longer list of endings would hide the ending that matters. */
const SHOWN_ENDINGS = 3;

interface Ending {
  text: string;
  /** Set for a delivery with auto-ack, so that several can be joined as "went to `a` and `b`". */
  receiver?: string;
}

const deaths: Record<DeathReason, string> = {
  rejected: 'was rejected from',
  expired: 'expired in',
  maxlen: 'was pushed out of',
  delivery_limit: 'went over the delivery limit of',
};

function describeNoRoute(path: Hop[], key: string): string {
  const exchange = path.at(-1)?.exchange;
  if (!exchange) return `found no queue named ${formatCode(key)}`;
  return `matched no binding of ${formatCode(exchange)}${key === '' ? '' : ` with its key ${formatCode(key)}`}`;
}

/** Describes how a copy or a message ends if this event is its last. */
function describeEnding(event: RunEvent): string | undefined {
  switch (event.type) {
    case 'unroutable':
      return `${describeNoRoute(event.path, event.routingKey)}, and was dropped`;
    case 'returned':
      return `${describeNoRoute(event.path, event.routingKey)}, and was returned`;
    case 'refused':
      return `was refused (${event.explanation.replace(/\.$/, '')})`;
    case 'rolled-back':
      return 'was rolled back';
    case 'turned-away':
      return `was turned away by ${formatCode(event.queue)}, which was full`;
    case 'queued':
    case 'requeued':
    case 'retry-due':
      return `is waiting in ${formatCode(event.queue)}`;
    case 'delivered':
      if (event.toProducer) return `its reply went to ${formatCode(event.consumer)}`;
      return event.autoAck
        ? `went to ${formatCode(event.consumer)}`
        : `is unacked at ${formatCode(event.consumer)}`;
    case 'shovelled':
      return `was taken by the shovel from ${formatCode(event.queue)}`;
    case 'acked':
      if (event.outcome) return `was accepted by ${formatCode(event.consumer)}`;
      return `was acked by ${formatCode(event.consumer)}`;
    case 'duplicate':
      return `was taken for a duplicate by ${formatCode(event.consumer)}, which had done the id ${formatCode(event.id)}`;
    case 'lost':
      return `was lost by ${formatCode(event.consumer)}, since auto-ack had made the broker forget it`;
    case 'died': {
      const death = `${deaths[event.reason]} ${formatCode(event.queue)}`;
      return event.deadLetterExchange === undefined ? `${death}, which has no dead-letter exchange` : death;
    }
    case 'dead-letter-held':
      return `died in ${formatCode(event.queue)}, which cannot deliver the dead letter and still holds it`;
    case 'dropped': {
      const departure = `left ${formatCode(event.from.queue)} as a dead letter`;
      if (event.reason === 'no-route')
        return `${departure}, ${describeNoRoute(event.path, event.routingKey)}, and was dropped`;
      if (event.reason === 'no-exchange') return `${departure} for an exchange that does not exist`;
      return `${departure}, and was dropped for going round in a circle`;
    }
    default:
      return undefined;
  }
}

/** Describes how each copy of a message ended, for the text of a failed check. */
export function describeMessageOutcome(origin: EventOf<'published'>, observations: Observations): string {
  const endings = new Map<string, Ending>();
  /** The queue of each copy that the broker still has. */
  const alive = new Map<number, { vhost: string; queue: string }>();
  const skipped = new Set<number>();
  /** The copies that shovels took, by message. Each continues as a new message in the destination vhost. */
  const shovelled = new Map<number, number[]>();
  const { document } = observations.state;
  const hasSeveralVhosts = document !== undefined && vhostsOf(document).length > 1;
  const end = (copy: number, text: string): unknown =>
    alive.delete(copy) && endings.set(`copy ${copy}`, { text });

  for (const event of observations.events) {
    if (event.type === 'deleted' && event.kind === 'queue') {
      const cause = event.cause === 'restart' ? 'did not survive the restart' : 'was deleted';
      for (const [copy, { vhost, queue }] of alive)
        if (vhost === event.vhost && queue === event.name)
          end(copy, `was in ${formatCode(queue)}, which ${cause}`);
    } else if (event.type === 'removed') {
      const how =
        event.cause === 'restart' ? 'was not persistent, so the restart took it from' : 'was taken from';
      for (const copy of event.copies) end(copy, `${how} ${formatCode(event.queue)}`);
    } else if (event.type === 'published' && event.shovel && event.follows !== undefined) {
      for (const copy of shovelled.get(event.follows) ?? []) endings.delete(`copy ${copy}`);
    }
    const message = messagesOf(event).find((id) => observations.originOf(id) === origin);
    const text = message === undefined ? undefined : describeEnding(event);
    if (text === undefined) continue;
    // For a duplicate, "taken for a duplicate" is more informative than the ack that follows.
    if (event.type === 'duplicate') skipped.add(event.copy);
    if (event.type === 'acked' && skipped.has(event.copy)) {
      alive.delete(event.copy);
      continue;
    }
    if ('from' in event && event.from) endings.delete(`copy ${event.from.copy}`);
    const place = hasSeveralVhosts ? ` (vhost ${formatCode(event.vhost)})` : '';
    const isAutoAcked = event.type === 'delivered' && event.autoAck && !event.toProducer;
    endings.set('copy' in event ? `copy ${event.copy}` : `message ${message}`, {
      text: text + place,
      receiver: isAutoAcked ? formatCode(event.consumer) + place : undefined,
    });
    if (event.type === 'shovelled')
      shovelled.set(event.message, [...(shovelled.get(event.message) ?? []), event.copy]);
    if (event.type === 'queued') alive.set(event.copy, event);
    else if (
      event.type === 'acked' ||
      event.type === 'shovelled' ||
      event.type === 'died' ||
      (event.type === 'delivered' && event.autoAck)
    )
      alive.delete(event.copy);
  }

  const distinct = new Map([...endings.values()].map((ending) => [ending.text, ending]));
  const shown = [...distinct.values()].slice(-SHOWN_ENDINGS);
  if (shown.length === 0) return origin.uncommitted ? 'It was never committed.' : 'It reached no queue.';
  const receivers = shown.flatMap(({ receiver }) => receiver ?? []);
  if (receivers.length === shown.length) return `It went to ${formatList(receivers)}.`;
  return `It ${formatList(shown.map(({ text }) => text))}.`;
}
