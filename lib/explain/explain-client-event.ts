import { duration, plural } from '@/lib/events/units';
import type { RunEvent } from '@/lib/events/event-types';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';

/** Explains what a producer or a consumer did with a message. Returns undefined for any other event. */
export function explainClientEvent(event: RunEvent): string | undefined {
  switch (event.type) {
    case 'batch':
      return event.ok
        ? undefined
        : `Its batch of ${event.messages.length} failed, so ${inlineCode(event.producer)} cannot count on it.`;
    case 'committed':
      return `Committed, in a transaction of ${plural(event.messages.length, 'message')}.`;
    case 'rolled-back':
      return `Rolled back${event.cause === 'step' ? '' : ' as its channel closed'}, so it reached no queue.`;
    case 'unconfirmed':
      return `Never confirmed: the channel closed first, so ${inlineCode(event.producer)} cannot know what became of it.`;
    case 'backing-off':
      return `${inlineCode(event.producer)} will send it again in ${duration(event.ms)}, as try ${event.attempt}.`;
    case 'gave-up':
      return `${inlineCode(event.producer)} gave up after ${event.attempts} tries.`;
    case 'replied':
      if (event.outside)
        return `Sent to ${inlineCode(event.producer)} by direct reply-to. Warren does not see whether it arrives.`;
      return event.request === undefined
        ? `${inlineCode(event.producer)} was not waiting for this reply, and ignored it.`
        : `Message ${event.message} answered request ${event.request}${event.ms === undefined ? '' : ` after ${duration(event.ms)}`}.`;
    case 'timed-out':
      return `${inlineCode(event.producer)} stopped waiting for a reply after ${duration(event.ms)}.`;
    case 'unpacked':
      return `${inlineCode(event.consumer)} unpacked ${plural(event.parts, 'message')} from it.`;
    case 'working':
      return `${inlineCode(event.consumer)} works on it for ${duration(event.ms)}.`;
    case 'effect':
      return `The work of ${inlineCode(event.consumer)} took effect.`;
    case 'duplicate':
      return `${inlineCode(event.consumer)} has done id ${inlineCode(event.id)} before, and does not do it again.`;
    case 'contended':
      return `${inlineCode(event.consumer)} waits: another worker has claimed id ${inlineCode(event.id)}.`;
    case 'crashed':
      return `${inlineCode(event.consumer)} crashed with it, by a rule.`;
    case 'lost':
      return `Lost: ${inlineCode(event.consumer)} ${event.cause === 'crash' ? 'went down with it' : 'failed at it'}, and with auto-ack the broker has no copy.`;
    default:
      return undefined;
  }
}
