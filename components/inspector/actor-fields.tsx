import type { ReactNode } from 'react';
import { idOf, type Ref } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Consumer, Producer } from '@/lib/document/schema';
import { tallies as allTallies } from '@/lib/trace/state';
import { duration } from '@/lib/trace/units';
import { nounOf } from '../canvas/nodes/tallies';
import { CutButton } from '../connections/controls';
import { useView } from '../run/player';
import { fieldsOf, NumberField, Section, SelectField, type Patch } from './fields';
import { Group } from './group';

// The fields that producers and consumers share.

const LARGEST_SEED = 2 ** 31 - 1;

type Shared = Pick<Producer | Consumer, 'reconnect_ms' | 'seed' | 'protocol'>;

interface ActorProps {
  target: Ref<'producer' | 'consumer'>;
  item: Shared;
  patch: Patch<Shared>;
}

export function Counts({ target }: Pick<ActorProps, 'target'>): ReactNode {
  const tallies = useView(idOf(target))?.tallies ?? {};
  const counts = allTallies.flatMap((tally) => (tallies[tally] ? { tally, count: tallies[tally] } : []));
  if (counts.length === 0) return null;
  return (
    <Section title="Counts">
      <ul className="grid grid-cols-2 gap-x-2 gap-y-1 text-[12px] text-muted">
        {counts.map(({ tally, count }) => (
          <li key={tally}>
            <b className="font-semibold text-ink tabular-nums">{count.toLocaleString('en')}</b>{' '}
            {nounOf(tally, count)}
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

export function ProtocolField({ item, patch }: Omit<ActorProps, 'target'>): ReactNode {
  return <SelectField label="Protocol" {...fieldsOf(item, patch)('protocol')} options={protocols} />;
}

export function ConnectionGroup({ target, item, patch }: ActorProps): ReactNode {
  const isOffline = useView(idOf(target))?.doings.offline !== undefined;
  return (
    <Group
      title="Connection"
      summary={[isOffline ? 'offline' : `reconnects in ${duration(item.reconnect_ms)}`]}
    >
      <NumberField
        label="Reconnect after (ms)"
        min={limits.shortestPollMs}
        max={limits.delayMs}
        {...fieldsOf(item, patch)('reconnect_ms')}
        hint={`How long it stays away when its connection is lost${target.kind === 'consumer' ? ', or a rule crashes it' : ''}.`}
      />
      <CutButton owner={target} />
    </Group>
  );
}

export function SeedField({
  item,
  patch,
  decides,
}: Omit<ActorProps, 'target'> & { decides: string }): ReactNode {
  return (
    <NumberField
      label="Seed"
      max={LARGEST_SEED}
      {...fieldsOf(item, patch)('seed')}
      hint={`The same seed gives the same ${decides} in every run.`}
    />
  );
}
