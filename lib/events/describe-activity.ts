import type { EventDescription } from './describe-event';
import type { EventOf } from './event-types';
import type { ActivityEvent } from './reduce-activity';
import { duration, plural } from './units';
import type { activityVerbs } from './vocabulary';

export function handlerName({ consumer, instance }: { consumer: string; instance?: number }): string {
  return instance === undefined ? consumer : `${consumer} #${instance}`;
}

function describeReply({ producer, request, ms, direct, outside }: EventOf<'replied'>): string {
  const to = `to ${producer}${direct ? ', by direct reply-to' : ''}`;
  if (outside) return `${to}; Warren does not see whether it arrives`;
  if (request === undefined) return `${to}, which has no request waiting for it`;
  return `${to}, for message ${request}${ms === undefined ? ', which needs more' : `, after ${duration(ms)}`}`;
}

export function describeActivity(
  event: ActivityEvent | EventOf<'buffered' | 'lost' | 'effect' | 'duplicate' | 'contended'>,
): EventDescription {
  const say = (
    verb: (typeof activityVerbs)[number] | 'crashed' | 'connection',
    detail: string,
  ): EventDescription => ({
    verb,
    detail,
  });
  const messages = 'messages' in event ? plural(event.messages.length, 'message') : '';
  switch (event.type) {
    case 'batch':
      return say(
        'batch',
        event.ok
          ? `${event.producer} has the confirms of ${messages}`
          : `${event.producer} waited for ${messages}, and the batch failed as a whole`,
      );
    case 'committing':
    case 'committed':
      return say(event.type, `${event.producer}, ${messages}`);
    case 'rolled-back':
      return say(
        'rolled back',
        `${event.producer}, ${messages}${event.cause === 'step' ? '' : ', as its channel closed'}`,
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
