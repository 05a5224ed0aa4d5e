import { useEffect, useState, type ReactNode } from 'react';
import { brokerTitle, HowToGetRabbit } from '@/components/features/run/broker-text';
import { useWorkbench } from '@/components/state/hooks';
import { brokerRoute } from '@/components/state/host/broker-route';
import { request } from '@/components/state/host/request';
import { LinkButton } from '@/components/ui/button';
import type { BrokerSummary } from '@/lib/host/run-host';
import { watchAddress } from './watch-address';

interface Vhosts {
  vhosts: string[];
  default: string;
}

interface PickerProps {
  /** If it is given, the watch opens in a new tab, and this is called. */
  onOpenTab?: () => void;
}

function BrokerVhosts({ broker, onOpenTab }: PickerProps & { broker: BrokerSummary }): ReactNode {
  const [known, setKnown] = useState<Vhosts | Error>();
  const [chosen, setChosen] = useState<string>();
  useEffect(
    () =>
      void request<Vhosts>('GET', brokerRoute(broker.name, 'vhosts?management_only=true')).then(
        setKnown,
        setKnown,
      ),
    [broker.name],
  );
  if (!known) return <p className="text-muted">Asking the broker for its vhosts…</p>;
  if (known instanceof Error)
    return (
      <p role="alert" className="wrap-anywhere">
        {known.message}
      </p>
    );
  const vhost = chosen ?? (known.vhosts.includes(known.default) ? known.default : known.vhosts[0]);
  if (vhost === undefined) return <p>Warren’s login has permissions in none of this broker’s vhosts.</p>;
  return (
    <div className="flex gap-2">
      <select
        aria-label="Vhost to watch"
        className="input min-w-0"
        value={vhost}
        onChange={({ target }) => setChosen(target.value)}
      >
        {known.vhosts.map((name) => (
          <option key={name} value={name}>
            Vhost {name}
          </option>
        ))}
      </select>
      <LinkButton
        tone="primary"
        href={watchAddress({ broker: broker.name, vhost })}
        target={onOpenTab && '_blank'}
        onClick={onOpenTab}
      >
        Watch
      </LinkButton>
    </div>
  );
}

/** Lets the user choose a vhost on any of the server's real brokers. */
export function VhostPicker(props: PickerProps): ReactNode {
  const brokers = useWorkbench().host.brokers.filter(({ virtual }) => !virtual);
  if (brokers.length === 0)
    return (
      <p>
        This server has only the built-in broker, which has no vhosts to watch. <HowToGetRabbit />
      </p>
    );
  return brokers.map((broker) => (
    <section key={broker.name} aria-label={brokerTitle(broker)} className="space-y-1.5">
      <h3 className="heading">{brokerTitle(broker)}</h3>
      <BrokerVhosts broker={broker} {...props} />
    </section>
  ));
}
