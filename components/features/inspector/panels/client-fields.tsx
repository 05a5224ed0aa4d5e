import type { ReactNode } from 'react';
import { counterNoun } from '@/components/features/canvas/nodes/failure-counts';
import { CutConnectionButton } from '@/components/features/connections/fault-buttons';
import { Section } from '@/components/features/glossary/section';
import { useNodeView } from '@/components/state/hooks';
import { idOf, type Ref } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Consumer, Producer } from '@/lib/document/schema';
import { tallies as allTallies } from '@/lib/events/run-state';
import { duration } from '@/lib/events/units';
import { CollapsibleGroup } from '../fields/collapsible-group';
import { bindFields, NumberField, SelectField, type Patch } from '../fields/fields';

// The fields that producers and consumers share.

const MAX_SEED = 2 ** 31 - 1;

type ClientSettings = Pick<Producer | Consumer, 'reconnect_ms' | 'seed' | 'protocol'>;

interface ClientProps {
  target: Ref<'producer' | 'consumer'>;
  item: ClientSettings;
  patch: Patch<ClientSettings>;
}

export function Counts({ target }: Pick<ClientProps, 'target'>): ReactNode {
  const tallies = useNodeView(idOf(target))?.tallies ?? {};
  const counts = allTallies.flatMap((tally) => (tallies[tally] ? { tally, count: tallies[tally] } : []));
  if (counts.length === 0) return null;
  return (
    <Section title="Counts">
      <ul className="grid grid-cols-2 gap-x-2 gap-y-1 text-[12px] text-muted">
        {counts.map(({ tally, count }) => (
          <li key={tally}>
            <b className="font-semibold text-ink tabular-nums">{count.toLocaleString('en')}</b>{' '}
            {counterNoun(tally, count)}
          </li>
        ))}
      </ul>
    </Section>
  );
}

const protocols = [
  ['0-9-1', 'AMQP 0-9-1'],
  ['1.0', 'AMQP 1.0'],
] as const;

export function ProtocolField({ item, patch }: Omit<ClientProps, 'target'>): ReactNode {
  return <SelectField label="Protocol" {...bindFields(item, patch)('protocol')} options={protocols} />;
}

export function ConnectionGroup({ target, item, patch }: ClientProps): ReactNode {
  const isOffline = useNodeView(idOf(target))?.activity.offline !== undefined;
  return (
    <CollapsibleGroup
      title="Connection"
      summary={[isOffline ? 'offline' : `reconnects in ${duration(item.reconnect_ms)}`]}
    >
      <NumberField
        label="Reconnect after (ms)"
        min={limits.shortestPollMs}
        max={limits.delayMs}
        {...bindFields(item, patch)('reconnect_ms')}
        hint={`How long it stays away when its connection is lost${target.kind === 'consumer' ? ', or a rule crashes it' : ''}.`}
      />
      <CutConnectionButton owner={target} />
    </CollapsibleGroup>
  );
}

export function SeedField({
  item,
  patch,
  decides,
}: Omit<ClientProps, 'target'> & { decides: string }): ReactNode {
  return (
    <NumberField
      label="Seed"
      max={MAX_SEED}
      {...bindFields(item, patch)('seed')}
      hint={`The same seed gives the same ${decides} in every run.`}
    />
  );
}
