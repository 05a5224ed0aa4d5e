import type { Message } from '@/lib/document/message';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { QueueNames } from '../client/queue-names';
import type { Observer } from '../observer/observer';

/** A channel that consumes direct replies. */
export interface ReplyListener {
  /** Resolves when every reply that was in transit to the channel has arrived. */
  roundTrip(): Promise<void>;
}

/** What a producer's channel needs from its vhost, on either protocol. */
export interface PublisherContext {
  runTag: string;
  topology: Topology;
  names: QueueNames;
  observer: Pick<Observer, 'correlator' | 'onDirectReply'>;
  replyListeners: Set<ReplyListener>;
  /** Awaited before each publish. It throws a Refusal for a message that the run may not send. */
  beforePublish(message: Message): Promise<void>;
}

/** What a consumer's channel needs from its vhost, on either protocol. */
export interface ConsumerContext {
  topology: Topology;
  names: QueueNames;
  observer: Pick<
    Observer,
    | 'addReader'
    | 'removeReader'
    | 'markUsed'
    | 'onDelivery'
    | 'deliveries'
    | 'hasConsumers'
    | 'takesBackOverdue'
  >;
  /** Returns the broker's name for a queue. Throws a Refusal if the run may not read that queue. */
  resolveReadableQueue(queue: string): Promise<string>;
}

export type ChannelContext = PublisherContext & ConsumerContext;
