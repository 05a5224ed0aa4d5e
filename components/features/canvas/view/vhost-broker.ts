import { useRunStatus } from '@/components/state/hooks';
import type { RunStatusState } from '@/components/state/run/run-client';
import { brokerOfVhost, requestedBroker, runProfile } from '@/components/state/run/vhost-broker';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { useDisplayedDocument } from './displayed-document';

export interface VhostBroker {
  /** The broker that the vhost runs on. Absent until the page has the server's list of brokers. */
  broker?: BrokerSummary;
  label: string;
  hint: string;
}

function useBrokerChoice(): Pick<RunStatusState, 'brokers' | 'broker'> {
  return { brokers: useRunStatus(({ brokers }) => brokers), broker: useRunStatus(({ broker }) => broker) };
}

export function useVhostBroker(vhost: string): VhostBroker {
  const requested = useDisplayedDocument((document) => requestedBroker(document, vhost));
  const broker = brokerOfVhost(useBrokerChoice(), requested);
  const title = broker?.virtual ? 'the built-in broker' : (broker?.name ?? 'the run’s broker');
  if (requested === undefined || (broker?.name === requested && !broker.virtual))
    return { broker, label: `on ${title}`, hint: 'A vhost. Drag its header to move it.' };
  const why = broker?.virtual
    ? 'The built-in broker stands in for every broker.'
    : `This server has no broker “${requested}”.`;
  return {
    broker,
    label: `on broker ${requested}, played by ${title}`,
    hint: `${why} The vhost still has a sandbox of its own.`,
  };
}

export function useRunProfile(vhost: string): VersionProfile {
  const choice = useBrokerChoice();
  return useDisplayedDocument((document) => runProfile(choice, document, vhost));
}
