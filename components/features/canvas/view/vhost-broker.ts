import { useRunStatus } from '@/components/state/hooks';
import type { BrokerSummary } from '@/lib/host/run-host';
import { useDisplayedDocument } from './displayed-document';

export interface VhostBroker {
  /** The broker that the vhost runs on. Absent until the page has the server's list of brokers. */
  broker?: BrokerSummary;
  label: string;
  hint: string;
}

/**
 * A vhost runs on the broker that it names, if the run is on RabbitMQ and the server has that broker.
 * Otherwise it runs on the run's broker.
 */
export function resolveVhostBroker(
  requested: string | undefined,
  brokers: BrokerSummary[],
  chosen: string,
): VhostBroker {
  const runBroker = brokers.find(({ name }) => name === chosen);
  const named = runBroker?.virtual
    ? undefined
    : brokers.find(({ name, virtual }) => name === requested && !virtual);
  const broker = named ?? runBroker;
  const title = broker?.virtual ? 'the built-in broker' : (broker?.name ?? 'the run’s broker');
  if (requested === undefined || named)
    return { broker, label: `on ${title}`, hint: 'A vhost. Drag its header to move it.' };
  const why = runBroker?.virtual
    ? 'The built-in broker stands in for every broker.'
    : `This server has no broker “${requested}”.`;
  return {
    broker,
    label: `on broker ${requested}, played by ${title}`,
    hint: `${why} The vhost still has a sandbox of its own.`,
  };
}

export function useVhostBroker(vhost: string): VhostBroker {
  const requested = useDisplayedDocument(({ vhosts }) => vhosts.find(({ name }) => name === vhost)?.broker);
  const [brokers, chosen] = [
    useRunStatus((status) => status.brokers),
    useRunStatus((status) => status.broker),
  ];
  return resolveVhostBroker(requested, brokers, chosen);
}
