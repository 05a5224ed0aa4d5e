import type { Delivery } from '@/lib/broker/consumer-channel';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import type { Outcome, SettleMethod } from '@/lib/document/consumer';

/** A delivery as a consumer sees it. */
export interface ConsumerDelivery extends Delivery {
  queue: string;
  /** The position of this delivery among all of the consumer's deliveries, counted from 1. */
  deliveryNumber: number;
  /** The unpacked messages, if this is a pack and the consumer unpacks. */
  parts?: ReceivedMessage[];
}

export interface Settlement {
  outcome: Outcome;
  method?: SettleMethod;
}

/**
 * Script code that processes a delivery and says how to settle it. It must not reject. The clock does not
 * wait for it.
 */
export type WorkHandler = (delivery: ConsumerDelivery) => Promise<Settlement>;
