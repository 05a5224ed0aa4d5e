import type { Properties } from '@/lib/document/fields';
import type { Death } from '@/lib/document/message';
import type { Table } from '@/lib/document/table';

/** A message as a step's result shows it. */
export interface ReceivedMessage {
  body: string;
  /** The body is bytes, written as hex digits. */
  binary?: true;
  exchange: string;
  routing_key: string;
  redelivered: boolean;
  deaths: Death[];
  headers: Table;
  properties: Properties;
  /** AMQP 1.0 only: the number of failed deliveries. Only a quorum queue counts them. */
  delivery_count?: number;
}
