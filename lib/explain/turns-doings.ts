import { code } from '../routing/why';
import type { RunEvent } from '../trace/events';
import { duration, plural } from '../trace/words';

/** Explains what a producer or a consumer did with a message. Returns undefined for any other event. */
export function tellDoing(event: RunEvent): string | undefined {
  switch (event.type) {
    case 'batch':
      return event.ok
        ? undefined
        : `Its batch of ${event.messages.length} failed, so ${code(event.producer)} cannot count on it.`;
    case 'committed':
      return `Committed, in a transaction of ${plural(event.messages.length, 'message')}.`;
    case 'rolled-back':
      return `Rolled back${event.cause === 'step' ? '' : ' as its channel closed'}, so it reached no queue.`;
    case 'unconfirmed':
      return `Never confirmed: the channel closed first, so ${code(event.producer)} cannot know what became of it.`;
    case 'backing-off':
      return `${code(event.producer)} will send it again in ${duration(event.ms)}, as try ${event.attempt}.`;
    case 'gave-up':
      return `${code(event.producer)} gave up after ${event.attempts} tries.`;
    case 'replied':
      if (event.outside)
        return `Sent to ${code(event.producer)} by direct reply-to. Warren does not see whether it arrives.`;
      return event.request === undefined
        ? `${code(event.producer)} was not waiting for this reply, and ignored it.`
        : `Message ${event.message} answered request ${event.request}${event.ms === undefined ? '' : ` after ${duration(event.ms)}`}.`;
    case 'timed-out':
      return `${code(event.producer)} stopped waiting for a reply after ${duration(event.ms)}.`;
    case 'unpacked':
      return `${code(event.consumer)} unpacked ${plural(event.parts, 'message')} from it.`;
    case 'effect':
      return `The work of ${code(event.consumer)} took effect.`;
    case 'duplicate':
      return `${code(event.consumer)} has done id ${code(event.id)} before, and does not do it again.`;
    case 'contended':
      return `${code(event.consumer)} waits: another worker has claimed id ${code(event.id)}.`;
    case 'crashed':
      return `${code(event.consumer)} crashed with it, by a rule.`;
    case 'lost':
      return `Lost: ${code(event.consumer)} ${event.cause === 'crash' ? 'went down with it' : 'failed at it'}, and with auto-ack the broker has no copy.`;
    default:
      return undefined;
  }
}
