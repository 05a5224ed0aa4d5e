import type { Document } from '@/lib/document/schema';
import {
  brokerProfile,
  closestVersion,
  profileOf,
  type VersionProfile,
} from '@/lib/semantics/version-profile';
import { formatProduct } from './describe';
import type { TargetBroker } from './types';

export const RABBITMQ = 'RabbitMQ';

/**
 * The rules that a plan is checked by: those of the broker's version, and the deprecated features that its
 * configuration permits or denies. For a broker that is not RabbitMQ, they are those of the drawing's version.
 */
export function targetProfile(broker: TargetBroker, document: Document): VersionProfile {
  if (broker.product !== RABBITMQ) return profileOf(document);
  const profile = brokerProfile(broker.version);
  const { transient_nonexcl_queues, queue_master_locator } = broker.deprecatedFeatures;
  return {
    ...profile,
    allowsTransientQueues: transient_nonexcl_queues ?? profile.allowsTransientQueues,
    allowsMasterLocator: queue_master_locator ?? profile.allowsMasterLocator,
  };
}

/** Notes a broker whose rules Warren does not know, or whose version is not the one that the drawing names. */
export function versionNotes(broker: TargetBroker, document: Document): string[] {
  const [actual, { series }] = [formatProduct(broker), profileOf(document)];
  if (broker.product !== RABBITMQ)
    return [`This is ${actual}, which may refuse other things. The plan is checked for RabbitMQ ${series}.`];
  const { rabbitmq, fit } = closestVersion(broker.version);
  if (fit === 'newer')
    return [`${actual} is newer than Warren knows, so the plan is checked for ${rabbitmq}.`];
  if (!document.rabbitmq || brokerProfile(broker.version).series === series) return [];
  return [
    `The document is meant for RabbitMQ ${series}. The plan is checked for this broker's ${broker.version}, where messages may behave differently.`,
  ];
}
