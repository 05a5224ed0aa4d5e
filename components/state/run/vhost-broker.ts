import type { Document } from '@/lib/document/schema';
import type { BrokerSummary } from '@/lib/host/run-host';
import { brokerProfile, profileOf, type VersionProfile } from '@/lib/semantics/version-profile';
import type { RunStatusState } from './run-client';

type BrokerChoice = Pick<RunStatusState, 'brokers' | 'broker'>;

export function requestedBroker({ vhosts }: Document, vhost: string): string | undefined {
  return vhosts.find(({ name }) => name === vhost)?.broker;
}

/**
 * A vhost runs on the broker that it names, if the run is on RabbitMQ and the server has that broker.
 * Otherwise it runs on the run's broker.
 */
export function brokerOfVhost(
  { brokers, broker }: BrokerChoice,
  requested: string | undefined,
): BrokerSummary | undefined {
  const runBroker = brokers.find(({ name }) => name === broker);
  if (runBroker?.virtual) return runBroker;
  return brokers.find(({ name, virtual }) => name === requested && !virtual) ?? runBroker;
}

/** The rules that a vhost runs by: those of the real broker's version, or else of the drawing's. */
export function runProfile(choice: BrokerChoice, document: Document, vhost: string): VersionProfile {
  const broker = brokerOfVhost(choice, requestedBroker(document, vhost));
  return broker && !broker.virtual ? brokerProfile(broker.version) : profileOf(document);
}
