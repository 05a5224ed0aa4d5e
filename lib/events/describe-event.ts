import { versionOf } from '@/lib/document/edits/version';
import type { Hop } from '@/lib/document/message';
import type { EventOf, ExternalChange, RunEvent } from './event-types';
import { duration, plural } from './units';
import {
  bindingText,
  deathTallies,
  deletionCauseText,
  describeDeletionCause,
  describeSubject,
  exchangeName,
  keyText,
  type EventVerb,
} from './vocabulary';

/** An event as the user reads it: what happened in a word or two, and the details. */
export interface EventDescription {
  verb: EventVerb;
  detail: string;
}

/** Of a path through more exchanges than this, only the two ends are named. */
export const MAX_NAMED_HOPS = 5;

function formatPath(path: Hop[], from?: string, to?: string): string {
  const hops = path.map(
    ({ exchange, alternate }) => exchangeName(exchange) + (alternate ? ' (alternate)' : ''),
  );
  const shown =
    hops.length > MAX_NAMED_HOPS ? [hops[0], `${hops.length - 2} more exchanges`, hops.at(-1)] : hops;
  return [from, ...shown, to].filter((part) => part !== undefined).join(' → ');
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
    rejected: `${event.consumer ?? 'a consumer'} ${event.outcome === 'modified' ? 'settled it as modified, undeliverable here,' : event.nack ? 'nacked it' : 'rejected it'} from ${event.queue}`,
    expired: `its time in ${event.queue} ran out`,
    maxlen: `${event.queue} was over its limit and dropped it`,
    delivery_limit: `it came back to ${event.queue} too often`,
  };
  const suffix = event.deadLetterExchange === undefined ? '; with no dead-letter exchange, it is gone' : '';
  return { verb: deathTallies[event.reason], detail: causes[event.reason] + suffix };
}

function describeRequeue({ consumer, queue, cause, nack, delayMs }: EventOf<'requeued'>): string {
  const causes = {
    reject: nack ? ', by basic.nack' : '',
    'channel-closed': ', as its channel closed',
    timeout: ', as the consumer timed out',
  };
  return `${consumer} → ${queue}${causes[cause]}${delayMs === undefined ? '' : `; delayed for ${duration(delayMs)}`}`;
}

const heldReasons: Record<EventOf<'dead-letter-held'>['reason'], string> = {
  'no-exchange': 'its dead-letter exchange does not exist',
  'no-route': 'no binding matches it',
  cycle: 'it would return to a queue where it has died',
  refused: 'a full queue refused it',
  backlog: 'earlier dead letters are still waiting',
};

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

function handlerName({ consumer, instance }: { consumer: string; instance?: number }): string {
  return instance === undefined ? consumer : `${consumer} #${instance}`;
}

function describeReply({ producer, request, ms, direct, outside }: EventOf<'replied'>): string {
  const to = `to ${producer}${direct ? ', by direct reply-to' : ''}`;
  if (outside) return `${to}; Warren does not see whether it arrives`;
  if (request === undefined) return `${to}, which has no request waiting for it`;
  return `${to}, for message ${request}${ms === undefined ? ', which needs more' : `, after ${duration(ms)}`}`;
}

const countMessages = ({ messages }: { messages: number[] }): string => plural(messages.length, 'message');

export function describeEvent(event: RunEvent): EventDescription {
  const say = (verb: EventVerb, detail: string): EventDescription => ({ verb, detail });
  switch (event.type) {
    case 'applied':
      return event.previousVersion
        ? say(
            'new version',
            `the built-in broker changes from RabbitMQ ${event.previousVersion} to ${versionOf(event.document)}, with empty queues`,
          )
        : say('applied', event.document.title);
    case 'declared':
      return say(
        'declared',
        `${event.kind.replace('-', ' ')} ${event.name}${event.brokerName ? `, as ${event.brokerName}` : ''}`,
      );
    case 'deleted':
      return say('deleted', `${event.kind.replace('-', ' ')} ${event.name}, ${describeDeletionCause(event)}`);
    case 'bound':
    case 'unbound':
      return say(
        event.type,
        bindingText(event.binding) + (event.outside ? `, ${deletionCauseText.outside}` : ''),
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
      return say(event.outcome ?? 'requeued', describeRequeue(event));
    case 'delayed':
      return say('delayed', `${event.exchange} holds it for ${duration(event.ms)}`);
    case 'delay-over':
      return say('delay over', `${event.exchange} routes it now`);
    case 'retry-due':
      return say('ready again', `${event.queue}: its retry delay is over`);
    case 'dead-letter-held':
      return say('held', `${event.queue} keeps the dead letter, because ${heldReasons[event.reason]}`);
    case 'dead-letter-sent':
      return say('sent on', `${event.queue} has delivered the dead letter that it kept`);
    case 'died':
      return describeDeath(event);
    case 'dropped':
      return say('dropped', describeDrop(event));
    case 'removed': {
      const verbs = { purge: 'purged', drain: 'drained', unknown: 'gone', restart: 'lost' } as const;
      const causes = {
        purge: '',
        drain: '',
        unknown: ', for no reason that Warren could see',
        restart: ', not persistent at a restart',
      };
      const cause = causes[event.cause];
      return say(verbs[event.cause], `${plural(event.copies.length, 'message')} from ${event.queue}${cause}`);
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
    case 'batch':
      return say(
        'batch',
        event.ok
          ? `${event.producer} has the confirms of ${countMessages(event)}`
          : `${event.producer} waited for ${countMessages(event)}, and the batch failed as a whole`,
      );
    case 'committing':
    case 'committed':
      return say(event.type, `${event.producer}, ${countMessages(event)}`);
    case 'rolled-back':
      return say(
        'rolled back',
        `${event.producer}, ${countMessages(event)}${event.cause === 'step' ? '' : ', as its channel closed'}`,
      );
    case 'unconfirmed':
      return say('unconfirmed', `${event.producer} cannot tell whether the broker has it`);
    case 'unsent':
      return say('unsent', `${event.producer} has no connection`);
    case 'backing-off':
      return say('backing off', `${event.producer} makes try ${event.attempt} in ${duration(event.ms)}`);
    case 'gave-up':
      return say('gave up', `${event.producer}, after try ${event.attempts}`);
    case 'packing':
      return say('packing', `${event.producer} keeps ${plural(event.waiting, 'message')} back`);
    case 'replied':
      return say('replied', describeReply(event));
    case 'timed-out':
      return say('timed out', `${event.producer} had no answer in ${duration(event.ms)}`);
    case 'timed':
      return say(
        'timed',
        `${event.producer} sent ${plural(event.count, 'message')} in ${duration(event.ms)}, with ${plural(event.waits, 'wait')} for the broker`,
      );
    case 'buffered':
      return say('buffered', `in the memory of ${handlerName(event)}, and no longer on the broker`);
    case 'lost':
      return say(
        'lost',
        `${handlerName(event)} ${event.cause === 'crash' ? 'went down with it' : 'failed at it'}, and with auto-ack the broker has no copy`,
      );
    case 'unpacked':
      return say('unpacked', `${handlerName(event)}, into ${plural(event.parts, 'message')}`);
    case 'effect':
      return say(
        'done',
        `the work of ${handlerName(event)} took effect${event.parts ? `, for ${plural(event.parts, 'message')}` : ''}`,
      );
    case 'duplicate':
      return say('duplicate', `${handlerName(event)} finds the id ${event.id} done, and skips the work`);
    case 'contended':
      return say('waiting', `${handlerName(event)} finds the id ${event.id} claimed, and not done yet`);
    case 'crashed':
      return say('crashed', `${handlerName(event)}, before its ack; it is back in ${duration(event.ms)}`);
    case 'polled':
      return say('polled', `${event.consumer} found ${event.queue} empty`);
    case 'connection':
      return say(
        'connection',
        `${event.name} is ${event.state}, with ${plural(event.channels.length, 'channel')}`,
      );
    case 'disconnected':
      return say(
        'disconnected',
        `${event.name}, ${event.cause === 'cut' ? 'by a cut' : 'by the broker'}; it reconnects in ${duration(event.ms)}`,
      );
    case 'reconnected':
      return event.cancelled
        ? say('disconnected', `${event.name} was stopped before it could reconnect`)
        : say('reconnected', event.name);
    case 'broker-down':
      return say('broker down', `${event.broker}, for vhost ${event.vhost}. ${event.reason}`);
    case 'broker-up':
      if (event.instead !== undefined)
        return say(
          'broker changed',
          `vhost ${event.vhost} starts afresh on ${event.broker}, as ${event.instead} is down`,
        );
      return say(
        'broker back',
        `${event.broker}, for vhost ${event.vhost}, ${event.moved ? 'through another node, at' : 'at'} ${event.node}, after a gap of ${duration(event.ms)}`,
      );
    case 'broker-blocked':
      return say('blocked', event.reason);
    case 'broker-unblocked':
      return say('unblocked', `${event.broker} takes messages again, after ${duration(event.ms)}`);
    case 'restarted':
      return say('restarted', 'the broker, keeping what is durable and persistent');
  }
}
