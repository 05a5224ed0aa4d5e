import type { Document } from '@/lib/document/schema';
import type { BrokerSummary } from '@/lib/host/run-host';
import { closestVersion, profileOf } from '@/lib/semantics/version-profile';

type Broker = Pick<BrokerSummary, 'product' | 'version' | 'virtual'>;

/** A note about a real broker that is newer than every version that Warren knows. */
export function describeNewerBroker({ product, version, virtual }: Broker): string | undefined {
  const { rabbitmq, fit } = closestVersion(version);
  // A broker that could not be reached has no version.
  if (virtual || version === '' || fit !== 'newer') return undefined;
  return `${product} ${version} is newer than Warren knows, so Warren assumes that it behaves like ${rabbitmq}.`;
}

/** A note about a real broker whose version is not the one that a document is meant for. */
export function describeVersionMismatch(
  { product, version, virtual }: Broker,
  document: Pick<Document, 'rabbitmq'>,
): string | undefined {
  const { rabbitmq, fit } = closestVersion(version);
  const { series } = profileOf(document);
  if (virtual || version === '' || (fit === 'same' && rabbitmq === series)) return undefined;
  const meant = document.rabbitmq ? 'is meant for' : 'names no version, so it is checked for';
  return `It ${meant} RabbitMQ ${series}, but the broker is ${product} ${version}. Results may differ.`;
}
