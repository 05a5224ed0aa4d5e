import clsx from 'clsx';
import { ChevronDown } from 'lucide-react';
import type { ReactNode } from 'react';
import { useRunStatus } from '@/components/state/hooks';
import type { RunStatusState } from '@/components/state/run/run-client';
import { Button } from '@/components/ui/button';
import { lazyPopup } from '@/components/ui/popup/lazy-popup';
import { popoverTriggerProps } from '@/components/ui/popup/popover';
import type { BrokerSummary } from '@/lib/host/run-host';
import { brokerTitle } from './broker-text';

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

/** Shows which broker the drawing runs on, and lets the user switch to another. */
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
          <ChevronDown size={13} aria-hidden />
        </Button>
      }
    />
  );
}
