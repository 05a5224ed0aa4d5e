import type { Properties } from '@/lib/document/fields';
import type { Policy } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import type { VersionProfile } from '@/lib/semantics/version-profile';

/** What is needed, besides an event, to explain it. */
export interface EventContext {
  /** The rules of the broker on which it happened. */
  profile: VersionProfile;
  /** The settings that the event's queue had at the time, and the operator policy that applied to it. */
  settings?: QueueSettings;
  operatorPolicy?: Policy;
  /** The copy's properties. A dead letter has no expiration. */
  properties: Properties;
  /** The arguments of the event's consumer. */
  consumerArguments?: Table;
  /** A delayed-message exchange holds the message, or has held it. */
  wasDelayed?: boolean;
}
