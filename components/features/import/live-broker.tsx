import { useEffect, useState, type ReactNode } from 'react';
import { brokerTitle } from '@/components/features/run/broker-text';
import { useWorkbench } from '@/components/state/hooks';
import { brokerRoute } from '@/components/state/host/broker-route';
import { credentialHeaders } from '@/components/state/host/credentials';
import { readFailure } from '@/components/state/host/request';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import type { BrokerSummary } from '@/lib/host/run-host';
import { importFrom } from './import-flow';

interface Vhosts {
  vhosts: string[];
  default: string;
}

async function fetchFromBroker(broker: string, path: string, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(brokerRoute(broker, path), {
    signal,
    headers: credentialHeaders(),
  }).catch(() => {
    throw new Error('The Warren server does not answer.');
  });
  if (response.ok) return response;
  throw new Error((await readFailure(response)).message);
}

/** Imports one vhost or, without `vhost`, every vhost that the server's login can see. */
function importLive(workbench: Workbench, broker: string, vhost: string | undefined): Promise<void> {
  const query = vhost === undefined ? '' : `?vhost=${encodeURIComponent(vhost)}`;
  return importFrom(workbench, {
    label: vhost === undefined ? 'The broker' : `Vhost "${vhost}"`,
    title: vhost === undefined ? 'All vhosts' : `Vhost ${vhost}`,
    broker,
    load: async (signal) => (await fetchFromBroker(broker, `definitions${query}`, signal)).text(),
  });
}

export function LiveBroker({ broker }: { broker: BrokerSummary }): ReactNode {
  const workbench = useWorkbench();
  const { name } = broker;
  const [known, setKnown] = useState<Vhosts | Error>();
  const [index, setIndex] = useState<number>();
  useEffect(() => {
    fetchFromBroker(name, 'vhosts')
      .then((response) => response.json() as Promise<Vhosts>)
      .then(setKnown, setKnown);
  }, [name]);

  if (!known) return <p className="text-muted">Asking the broker for its vhosts…</p>;
  if (known instanceof Error) return <p className="wrap-anywhere text-muted">{known.message}</p>;
  const chosen = index ?? known.vhosts.indexOf(known.default);
  return (
    <>
      <div className="flex gap-2">
        <select
          aria-label="Vhost to read"
          className="input min-w-0"
          value={chosen}
          onChange={({ target }) => setIndex(Number(target.value))}
        >
          {known.vhosts.map((vhost, position) => (
            <option key={vhost} value={position}>
              Vhost {vhost}
            </option>
          ))}
          <option value={-1}>All vhosts</option>
        </select>
        <Button onClick={() => void importLive(workbench, name, known.vhosts[chosen])}>
          Read the broker
        </Button>
      </div>
      <p className="text-[12px] text-muted">
        {brokerTitle(broker)} is only read. What you then run is a copy.
      </p>
    </>
  );
}
