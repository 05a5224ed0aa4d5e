import type { DeathReason, Hop } from '@/lib/document/message';
import { ackedEvent, deliveredEvent, queuedEvent } from '@/lib/events/common-events';
import type { CopyFields, Emit, EventOf, RouteFields } from '@/lib/events/event-types';
import type { Return } from '@/lib/semantics/settings/redelivery';
import { settlementFields } from '../../consumer-channel';
import type { QueuedCopy } from './queued-copy';
import type { Subscription } from './subscription';

/** Logs what happens to the copies in one queue of the built-in broker, from `queued` to `acked` or `died`. */
export class QueueLogger {
  constructor(
    private readonly emit: Emit,
    private readonly vhost: string,
    private readonly queue: string,
  ) {}

  logQueued(copy: QueuedCopy, route: RouteFields): void {
    this.emit(queuedEvent(this.vhost, this.eventFields(copy), copy, copy.stored.deaths, route));
  }

  logTurnedAway(copy: QueuedCopy, { path, from }: RouteFields, deadLetterExchange: string | undefined): void {
    this.emit({ type: 'turned-away', ...this.eventFields(copy), path, from, deadLetterExchange });
  }

  /** A delivery to a shovel is logged as `shovelled`. */
  logDelivered(copy: QueuedCopy, subscription: Subscription, redelivered: boolean): void {
    const { recipient, shovelVhost, options } = subscription;
    const fields = this.eventFields(copy);
    this.emit(
      shovelVhost === undefined
        ? deliveredEvent(this.vhost, fields, recipient, {
            redelivered,
            autoAck: options.autoAck,
            offset: copy.offset,
          })
        : { type: 'shovelled', ...fields, to: shovelVhost },
    );
  }

  /** Every ack on the built-in broker is logged here. With auto-ack there is no ack, only the `delivered` event. */
  logAck(copy: QueuedCopy, { recipient, options }: Subscription): void {
    const { outcome } = settlementFields(options, 'ack');
    this.emit(ackedEvent(this.vhost, this.eventFields(copy), recipient.consumer, outcome));
  }

  /** A stream keeps the message, however its consumer settles it. */
  logStreamSettled(
    copy: QueuedCopy,
    { recipient: { consumer }, options }: Subscription,
    isAcked: boolean,
  ): void {
    const fields = { ...this.eventFields(copy), consumer };
    this.emit(
      isAcked
        ? { type: 'acked', ...fields, ...settlementFields(options, 'ack'), stream: true }
        : { type: 'let-go', ...fields },
    );
  }

  logRequeued(
    copy: QueuedCopy,
    { recipient, options }: Subscription,
    { cause, method }: Return,
    delayMs?: number,
  ): void {
    this.emit({
      type: 'requeued',
      ...this.eventFields(copy),
      consumer: recipient.consumer,
      cause,
      ...(cause === 'reject' && settlementFields(options, 'requeue', method)),
      ...(delayMs !== undefined && { delayMs }),
    });
  }

  logReleased(type: 'retry-due' | 'dead-letter-sent', copy: QueuedCopy): void {
    this.emit({ type, ...this.eventFields(copy) });
  }

  logDeadLetterHeld(copy: QueuedCopy, reason: EventOf<'dead-letter-held'>['reason'], path: Hop[]): void {
    this.emit({ type: 'dead-letter-held', ...this.eventFields(copy), reason, path });
  }

  /** `by` has the event's fields for the consumer that rejected the copy. */
  logDied(
    copy: QueuedCopy,
    reason: DeathReason,
    deadLetterExchange: string | undefined,
    by?: { consumer: string },
  ): void {
    this.emit({ type: 'died', ...this.eventFields(copy), reason, ...by, deadLetterExchange });
  }

  logRemoved(copies: QueuedCopy[], cause: EventOf<'removed'>['cause']): void {
    const { vhost, queue } = this;
    this.emit({ type: 'removed', vhost, queue, copies: copies.map(({ copy }) => copy), cause });
  }

  private eventFields({ copy, stored }: QueuedCopy): CopyFields & { vhost: string } {
    const { vhost, queue } = this;
    return { vhost, message: stored.message.id, copy, queue, routingKey: stored.keys[0] ?? '' };
  }
}
