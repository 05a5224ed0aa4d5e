import type { Hop } from '@/lib/document/message';
import { describeActivity, handlerName } from './describe-activity';
import type { EventOf, ExternalChange, RunEvent } from './event-types';
import { deathTallies } from './reducer';
import { duration, plural } from './units';
import { bindingText, deletionWords, describeSubject, exchangeName, isMishap, keyText } from './vocabulary';

/** An event as the user reads it: what happened in a word or two, and the details. */
export interface EventDescription {
  verb: string;
  detail: string;
}

export { deletionWords, describeSubject, duration, isMishap, plural };

function formatPath(path: Hop[], from?: string, to?: string): string {
  const hops = path.map(
    ({ exchange, alternate }) => exchangeName(exchange) + (alternate ? ' (alternate)' : ''),
  );
  return [from, ...hops, to].filter((part) => part !== undefined).join(' → ');
}

const stopCauseText: Record<EventOf<'consumer-stopped'>['cause'], string> = {
  cancel: 'cancelled its subscription',
  crash: 'closed its channel',
  edit: 'was changed or removed',
  broker: 'was cut off by the broker',
  pause: 'paused: it is sent no more, and keeps what it holds',
  fault: 'is down after a crash',
  lost: 'lost its connection',
  finished: 'has had as many messages as it stops after',
};

function describeDeath(event: EventOf<'died'>): EventDescription {
  const causes = {
    rejected: `${event.consumer ?? 'a consumer'} ${event.outcome === 'modified' ? 'settled it as modified, undeliverable here,' : 'rejected it'} from ${event.queue}`,
    expired: `its time in ${event.queue} ran out`,
    maxlen: `${event.queue} was over its limit and dropped it`,
    delivery_limit: `it came back to ${event.queue} too often`,
  };
  const suffix = event.deadLetterExchange === undefined ? '; with no dead-letter exchange, it is gone' : '';
  return { verb: deathTallies[event.reason], detail: causes[event.reason] + suffix };
}

function describeDrop(event: EventOf<'dropped'>): string {
  const route = formatPath(event.path, event.from.queue);
  if (event.reason === 'no-exchange') return `the dead-letter exchange of ${event.from.queue} does not exist`;
  if (event.reason === 'runaway')
    return `${route}: the built-in broker cut off dead letters that kept multiplying`;
  if (event.reason === 'no-route')
    return `${route}: nothing matches the dead letter, with ${keyText(event.routingKey)}`;
  return `${route}: it has died in ${event.queue} before with no rejection since, so the broker ends the cycle`;
}

function describeExternalChange(change: ExternalChange): string {
  switch (change.what) {
    case 'connected':
    case 'disconnected':
      return `${change.client}${change.label ? ` (${change.label})` : ''} ${change.what}`;
    case 'named':
      return `${change.client} calls itself ${change.label ?? 'nothing'}`;
    case 'forgotten':
      return `${change.client} is no longer shown`;
    case 'publishes':
      return `${change.client} publishes to ${change.queue ? `queue ${change.queue}` : exchangeName(change.exchange)}`;
    case 'reads':
      return `${change.client} reads ${change.queue}`;
    case 'left':
      return `${change.client} no longer uses ${change.queue}`;
    case 'made':
      return `an application declared ${describeSubject(change.subject)}`;
    case 'gone':
      return `an application's ${describeSubject(change.subject)} is gone`;
    case 'adopted':
      return `${describeSubject(change.subject)} is now part of the drawing`;
    case 'released':
      return `an application's ${describeSubject(change.subject)} has left the drawing, and stays on the broker`;
  }
}

const MAX_CHANGES = 4;

function describeExternalChanges({ changes = [] }: EventOf<'outside'>): string {
  const parts = changes.slice(0, MAX_CHANGES).map(describeExternalChange);
  if (changes.length > MAX_CHANGES) parts.push(`and ${changes.length - MAX_CHANGES} more`);
  return parts.join('; ') || 'what other applications have here has changed';
}

export function describeEvent(event: RunEvent): EventDescription {
  const say = (verb: string, detail: string): EventDescription => ({ verb, detail });
  switch (event.type) {
    case 'applied':
      return say('applied', event.document.title);
    case 'declared':
      return say(
        'declared',
        `${event.kind} ${event.name}${event.brokerName ? `, as ${event.brokerName}` : ''}`,
      );
    case 'deleted':
      return say('deleted', `${event.kind} ${event.name}, ${deletionWords[event.cause]}`);
    case 'bound':
    case 'unbound':
      return say(
        event.type,
        bindingText(event.binding) + (event.outside ? `, ${deletionWords.outside}` : ''),
      );
    case 'refused':
      return say('refused', `${describeSubject(event.subject)}: ${event.explanation}`);
    case 'renamed':
      return say('renamed', `${event.kind} ${event.name} → ${event.to}`);
    case 'producer-started':
      return say('started', `${event.producer} is repeating`);
    case 'producer-stopped':
      return say('stopped', `${event.producer} is no longer repeating`);
    case 'consumer-started':
      return say(
        'started',
        `${event.consumer} ${event.polling ? 'polls' : 'subscribed to'} ${event.queues?.join(', ') ?? event.queue}`,
      );
    case 'consumer-stopped':
      return say(
        event.cause === 'crash' ? 'crashed' : event.cause === 'pause' ? 'paused' : 'stopped',
        `${event.consumer} ${stopCauseText[event.cause]}`,
      );
    case 'published': {
      const note = event.uncommitted ? ', in a transaction' : '';
      const others = event.shovel
        ? `the shovel from ${event.shovel.queue}`
        : event.outside
          ? 'another client'
          : 'a step';
      const place = event.shovel || event.home !== undefined ? ` in vhost ${event.vhost}` : '';
      const sender = event.producer ?? event.consumer ?? others;
      return say(
        'published',
        `${sender} → ${exchangeName(event.exchange)}${place}, ${keyText(event.routingKey)}${note}`,
      );
    }
    case 'confirmed':
      return say(event.outcome ?? 'confirmed', `to ${event.producer ?? 'the publisher'}`);
    case 'nacked':
      return say(
        event.outcome ?? 'nacked',
        `to ${event.producer ?? 'the publisher'}: a queue did not take it`,
      );
    case 'unroutable':
      return say(
        'unroutable',
        `${formatPath(event.path)}: no queue for ${event.routingKey === '' ? 'it' : keyText(event.routingKey)}, so it is dropped`,
      );
    case 'returned':
      return say(
        event.outcome ?? 'returned',
        `${formatPath(event.path)}: no queue for ${event.routingKey === '' ? 'it' : keyText(event.routingKey)}${event.outcome ? '' : ', and it is mandatory'}`,
      );
    case 'queued':
      return say(
        event.from ? 'dead-lettered' : 'queued',
        formatPath(event.path, event.from?.queue, event.queue),
      );
    case 'turned-away':
      return say(
        'overflowed',
        `${formatPath(event.path, event.from?.queue, event.queue)}, which is full and refused it`,
      );
    case 'delivered': {
      const notes =
        (event.redelivered ? ', redelivered' : '') +
        (event.autoAck && !event.outside ? ', auto-ack' : '') +
        (event.offset === undefined ? '' : `, at offset ${event.offset}`);
      return say('delivered', `${event.queue} → ${handlerName(event)}${notes}`);
    }
    case 'working':
      return say('working', `${handlerName(event)}, for ${duration(event.ms)}`);
    case 'acked':
      return say(event.outcome ?? 'acked', event.consumer);
    case 'let-go':
      return say('let go', `${event.consumer}; ${event.queue} is a stream, and keeps it as it is`);
    case 'shovelled':
      return say('shovelled', `${event.queue} → vhost ${event.to}`);
    case 'outside':
      return say('outside', describeExternalChanges(event));
    case 'requeued':
      return say(
        event.outcome ?? 'requeued',
        `${event.consumer} → ${event.queue}${event.cause === 'reject' ? '' : ', as its channel closed'}`,
      );
    case 'died':
      return describeDeath(event);
    case 'dropped':
      return say('dropped', describeDrop(event));
    case 'removed': {
      const verb = { purge: 'purged', drain: 'drained', unknown: 'gone', restart: 'lost' }[event.cause];
      const causes = {
        purge: '',
        drain: '',
        unknown: ', for no reason that Warren could see',
        restart: ', not persistent at a restart',
      };
      const cause = causes[event.cause];
      return say(verb, `${plural(event.copies.length, 'message')} from ${event.queue}${cause}`);
    }
    case 'counted':
      return say(
        'counted',
        event.unseen === 0
          ? `the messages that Warren did not see enter ${event.queue} have left it`
          : `${event.queue} holds ${plural(event.unseen, 'message')} that Warren did not see enter`,
      );
    case 'ended':
      return say('ended', event.reason);
    default:
      return describeActivity(event);
  }
}
