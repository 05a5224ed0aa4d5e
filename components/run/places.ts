import type { BrokerSummary } from '@/lib/host/run-host';
import { useShown } from '../canvas/shown';
import { useSession } from './status';

export interface Place {
  /** The broker that the vhost runs on. Absent until the page has the server's list of brokers. */
  broker?: BrokerSummary;
  words: string;
  hint: string;
}

/**
 * A vhost runs on the broker that it names, if the run is on RabbitMQ and the server has that broker.
 * Otherwise it runs on the run's broker.
 */
export function placeOf(asked: string | undefined, brokers: BrokerSummary[], chosen: string): Place {
  const own = brokers.find(({ name }) => name === chosen);
  const named = own?.virtual ? undefined : brokers.find(({ name, virtual }) => name === asked && !virtual);
  const broker = named ?? own;
  const title = broker?.virtual ? 'the built-in broker' : (broker?.name ?? 'the run’s broker');
  if (asked === undefined || named)
    return { broker, words: `on ${title}`, hint: 'A vhost. Drag its header to move it.' };
  const why = own?.virtual
    ? 'The built-in broker plays all of them.'
    : `This server has no broker “${asked}”.`;
  return {
    broker,
    words: `on broker ${asked}, played by ${title}`,
    hint: `${why} The vhost has a sandbox of its own all the same.`,
  };
}

export function usePlace(vhost: string): Place {
  const asked = useShown(({ vhosts }) => vhosts.find(({ name }) => name === vhost)?.broker);
  const [brokers, chosen] = [
    useSession((session) => session.brokers),
    useSession((session) => session.broker),
  ];
  return placeOf(asked, brokers, chosen);
}
