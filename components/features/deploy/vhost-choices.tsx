import { useEffect, useState, type ReactNode } from 'react';
import { brokerRoute } from '@/components/state/host/broker-route';
import { request } from '@/components/state/host/request';
import { mapVhosts } from '@/lib/deploy/selection';
import type { VhostTarget } from '@/lib/deploy/types';
import type { Document } from '@/lib/document/schema';

interface VhostList {
  vhosts: string[];
  default: string;
}

interface Props {
  broker: string;
  document: Document;
  targets: VhostTarget[];
  onChange(targets: VhostTarget[]): void;
}

/** One drop-down for each vhost of the drawing, to choose the broker's vhost that it is deployed to. */
export function VhostChoices({ broker, document, targets, onChange }: Props): ReactNode {
  const [vhostList, setVhostList] = useState<VhostList>();
  useEffect(() => {
    // Ignore an error here: planning fails for the same reason, and shows it.
    request<VhostList>('GET', brokerRoute(broker, 'vhosts')).then(setVhostList, () => undefined);
  }, [broker]);
  if (!vhostList) return null;

  const mappings = mapVhosts(document, vhostList.default);
  const existing = new Set(vhostList.vhosts);
  return mappings.map(({ name, onBroker: usual }) => {
    const { onBroker = usual } = targets.find((target) => target.name === name) ?? {};
    const options = [...new Set([name, usual, ...vhostList.vhosts]), ...(mappings.length > 1 ? [null] : [])];
    const choose = (chosen: string | null = null): void =>
      onChange([...targets.filter((target) => target.name !== name), { name, onBroker: chosen }]);
    return (
      <label key={name} className="contents">
        <span className="leading-tight wrap-anywhere">
          Vhost <b className="font-semibold">{name}</b> goes to
        </span>
        <select
          className="input truncate"
          value={options.indexOf(onBroker)}
          onChange={({ target }) => choose(options[Number(target.value)])}
        >
          {options.map((option, index) => (
            <option key={index} value={index}>
              {option === null ? 'Nowhere: leave it out' : existing.has(option) ? option : `${option} (new)`}
            </option>
          ))}
        </select>
      </label>
    );
  });
}
