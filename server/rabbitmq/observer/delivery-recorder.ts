import type { BrokerContext } from '@/lib/broker/broker-context';
import { settlementFields, type ConsumeOptions } from '@/lib/broker/consumer-channel';
import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { ackedEvent, deliveredEvent } from '@/lib/events/common-events';
import type { Return } from '@/lib/semantics/settings/redelivery';
import type { Arrival } from '../client/codec';
import type { CopyLifecycle } from './copy-lifecycle';
import { isWaiting } from './copy-matcher';
import type { EvidenceCorrelator } from './evidence-correlator';
import { copyFields, QueueMirror, type Copy, type QueueReader } from './queue-mirror';

/** Logs how copies leave their queues through clients: deliveries, acks, rejects, requeues and drains. */
export class DeliveryRecorder {
  constructor(
    private readonly vhost: string,
    private readonly copies: CopyLifecycle,
    private readonly correlator: Pick<EvidenceCorrelator, 'matcher' | 'replies'>,
    private readonly context: BrokerContext,
  ) {}

  /** Logs a delivery to one of the run's consumers. The copy is held until it is settled, unless it is auto-acked. */
  recordDelivery(queue: string, arrival: Arrival, reader: QueueReader, autoAck: boolean): Copy {
    const { copy, offset } = this.takeDeliveredCopy(queue, arrival);
    const { mirror } = copy;
    const { content } = arrival;
    if (arrival.lacksMetadata)
      Object.assign(content, { exchange: copy.path[0]?.exchange ?? '', routing_key: copy.keys[0] ?? '' });
    // AMQP 1.0 flags a dead letter as already acquired, even on its first delivery from this queue.
    if (content.delivery_count !== undefined && copy.from)
      content.redelivered = copy.requeueCount > 0 || content.delivery_count > 0;
    copy.holder = reader.recipient.consumer;
    copy.reader = mirror.lastReader = reader;
    if (offset !== undefined) mirror.offsets.set(reader, offset + 1);
    else if (autoAck) this.copies.end(copy);
    else mirror.setState(copy, 'held', this.copies.round);
    const how = { redelivered: content.redelivered, autoAck, offset };
    this.context.emit(deliveredEvent(this.vhost, copyFields(copy), reader.recipient, how));
    return copy;
  }

  /**
   * Records a traced delivery to an external application. The firehose shows no acks, so the copy ends
   * immediately.
   */
  recordExternalDelivery(queue: string, arrival: Arrival, consumer: string): void {
    if (!this.copies.mirrors.has(queue)) return;
    const { copy, offset } = this.takeDeliveredCopy(queue, arrival);
    if (offset === undefined) this.copies.end(copy);
    const how = { redelivered: arrival.content.redelivered, autoAck: true, outside: true, offset } as const;
    this.context.emit({
      type: 'delivered',
      vhost: this.vhost,
      ...copyFields(copy),
      consumer,
      ...how,
    });
  }

  /** Logs a consumer's ack, reject or requeue, or the requeue that follows when it times out or its channel closes. */
  recordSettlement(
    copy: Copy,
    reader: QueueReader,
    outcome: Outcome | 'channel-closed' | 'timeout',
    { options, method }: { options?: ConsumeOptions; method?: SettleMethod } = {},
  ): void {
    // After a timeout, another reader may already have the copy.
    if (copy.state !== 'held' || copy.reader !== reader) return;
    const { vhost } = this;
    const { message, queue, routingKey } = copyFields(copy);
    const fields = { vhost, message, copy: copy.copy, queue, routingKey, consumer: copy.holder ?? '' };
    const isByBroker = outcome === 'channel-closed' || outcome === 'timeout';
    const how = isByBroker || !options ? {} : settlementFields(options, outcome, method);
    if (copy.mirror.isStream) {
      copy.state = 'gone';
      copy.mirror.version++;
      if (copy.mirror.deleted) return;
      return this.context.emit(
        outcome === 'ack'
          ? { type: 'acked', ...fields, ...how, stream: true }
          : { type: 'let-go', ...fields },
      );
    }
    // Settling a message from a deleted queue has no effect.
    if (copy.mirror.deleted) return this.copies.end(copy);
    if (isByBroker) return this.copies.requeue(copy, { cause: outcome });
    if (outcome === 'ack') {
      this.copies.end(copy);
      return this.context.emit(ackedEvent(vhost, fields, fields.consumer, how.outcome));
    }
    const rejection: Return = {
      cause: 'reject',
      requeue: outcome === 'requeue',
      method,
      protocol: options?.protocol,
    };
    if (rejection.requeue) return this.copies.requeue(copy, rejection, how);
    this.copies.countFailure(copy, rejection);
    this.copies.die(copy, 'rejected', 'observed', how);
  }

  recordDrained(queue: string, arrival: Arrival): void {
    const copy = this.matchDelivery(queue, arrival);
    this.copies.remove(copy.mirror, [copy], 'drain');
  }

  /** A stream keeps its copy, so each delivery from a stream gets a new copy. */
  private takeDeliveredCopy(queue: string, arrival: Arrival): { copy: Copy; offset?: number } {
    const copy = this.matchDelivery(queue, arrival);
    if (!copy.mirror.isStream) return { copy };
    const offset = Number(getEntry(arrival.content.headers, 'x-stream-offset') ?? 0);
    copy.mirror.version++;
    return { copy: { ...copy, copy: this.context.nextId('copy'), state: 'held' }, offset };
  }

  /** Finds the copy that a queue has just delivered, and logs it as queued if that has not happened yet. */
  private matchDelivery(queue: string, arrival: Arrival): Copy {
    const mirror = this.copies.mirrors.get(queue) ?? this.temporaryMirror(queue);
    if (arrival.content.redelivered) this.inferTimeout(mirror, arrival);
    const copy = this.correlator.matcher.findOrCreate(mirror, arrival, isWaiting, 'inferred');
    if (copy.state === 'expected' && mirror.untracked > 0)
      this.copies.setUntracked(mirror, mirror.untracked - 1);
    this.copies.enqueue(copy);
    this.copies.endDelay(copy);
    this.correlator.replies.recordDelivery(copy.message, arrival);
    mirror.newestServed.set(copy.priority, Math.max(copy.copy, mirror.newestServed.get(copy.priority) ?? 0));
    return copy;
  }

  /** A redelivery of a message that is still held shows that its consumer has timed out. */
  private inferTimeout(mirror: QueueMirror, arrival: Arrival): void {
    const { matcher } = this.correlator;
    if (!this.copies.takesBackOverdue(mirror) || matcher.findKnown(mirror, arrival, isWaiting)) return;
    const held = matcher.findKnown(mirror, arrival, ({ state }) => state === 'held');
    if (held) this.copies.inferTimeout(held);
  }

  /**
   * Stands in for the mirror of a queue that an external client declared, or that was deleted before its last
   * deliveries arrived.
   */
  private temporaryMirror(queue: string): QueueMirror {
    return new QueueMirror(queue, { type: 'classic', overflow: 'drop-head', singleActive: false }, 0);
  }
}
