import clsx from 'clsx';
import { ChevronDown } from 'lucide-react';
import type { ReactNode } from 'react';
import { useEditor, useRunStatus } from '@/components/state/hooks';
import type { RunStatusState } from '@/components/state/run/run-client';
import { Button } from '@/components/ui/button';
import { lazyPopup } from '@/components/ui/popup/lazy-popup';
import { popoverTriggerProps } from '@/components/ui/popup/popover';
import { versionOf } from '@/lib/document/edits/version';
import type { BrokerSummary } from '@/lib/host/run-host';
import { closestVersion } from '@/lib/semantics/version-profile';
import { brokerTitle } from './broker-text';
import { useBuiltinVersion } from './use-builtin-version';

const BrokerPopover = lazyPopup<object>(
  async () => (await import('./broker-popover')).BrokerPopover,
  popoverTriggerProps,
);

const phaseColours = {
  idle: 'bg-wire',
  starting: 'bg-caution',
  running: 'bg-good',
  reconnecting: 'bg-caution',
  ended: 'bg-danger',
};

function describePhase({ phase, placement }: RunStatusState, { virtual }: BrokerSummary): string {
  if (phase === 'running') return virtual ? 'running' : placement?.sandbox ? 'sandbox' : 'shared vhost';
  return { idle: 'ready', starting: 'starting…', reconnecting: 'reconnecting…', ended: 'run ended' }[phase];
}

/** The drawing's version. It is marked if the run is on another version. */
function VersionBadge({ broker: { virtual, version } }: { broker: BrokerSummary }): ReactNode {
  const drawn = useEditor(({ document }) => versionOf(document));
  const { rabbitmq, fit } = closestVersion(version);
  const modelled = useBuiltinVersion();
  const differs = virtual ? modelled !== drawn : version !== '' && (fit !== 'same' || rabbitmq !== drawn);
  return (
    <>
      {virtual && differs && <span className="tabular-nums"> {modelled}</span>}
      <span
        data-testid="version"
        title={`The drawing is meant for RabbitMQ ${drawn}${differs ? `, but this broker is ${virtual ? modelled : version}` : ''}`}
        className={clsx('rounded px-1 text-[11.5px] tabular-nums', differs ? 'bg-caution-well' : 'bg-well')}
      >
        <span className={differs ? 'max-2xl:sr-only' : 'sr-only'}> drawn </span>
        <span className={differs ? 'max-sm:sr-only' : 'sr-only'}>for </span>
        {drawn}
      </span>
    </>
  );
}

/** For a page with no broker button: the version whose behaviour the page shows. */
export function VersionLabel({ className }: { className?: string }): ReactNode {
  const drawn = useEditor(({ document, drawingId }) => drawingId && versionOf(document));
  const real = useRunStatus(({ brokers, broker }) =>
    brokers.find(({ name, virtual }) => name === broker && !virtual),
  );
  const modelled = useBuiltinVersion();
  if (!drawn) return null;
  return (
    <span
      data-testid="version"
      title={
        real
          ? `The drawing is meant for RabbitMQ ${drawn}`
          : `The built-in broker models RabbitMQ ${modelled}`
      }
      className={clsx(
        'shrink-0 rounded bg-well px-1.5 text-[11.5px] whitespace-nowrap text-muted',
        className,
      )}
    >
      {real?.product ?? 'RabbitMQ'} {real ? real.version : modelled}
    </span>
  );
}

/** Shows which broker the drawing runs on and which version it is meant for, and lets the user change both. */
export function BrokerStatus(): ReactNode {
  const status = useRunStatus();
  const { brokers, phase } = status;
  const broker = brokers.find(({ name }) => name === status.broker);
  if (!broker) return null;
  return (
    <BrokerPopover
      trigger={
        <Button data-testid="broker">
          <span className={clsx('size-2 rounded-full', phaseColours[phase])} />
          <span>
            <span className="max-sm:sr-only">{brokerTitle(broker)} · </span>
            {describePhase(status, broker)}
          </span>
          <VersionBadge broker={broker} />
          <ChevronDown size={13} aria-hidden />
        </Button>
      }
    />
  );
}
