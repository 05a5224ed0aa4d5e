import clsx from 'clsx';
import { ChevronDown } from 'lucide-react';
import { Popover } from 'radix-ui';
import type { ReactNode } from 'react';
import { useSession, type SessionState } from '../run/session';
import { Button } from '../ui/button';
import { floating } from '../ui/menu';

const lights = {
  idle: 'bg-wire',
  starting: 'bg-caution',
  running: 'bg-good',
  reconnecting: 'bg-caution',
  ended: 'bg-danger',
};

function stateWords({ phase, placement }: SessionState): string {
  if (phase === 'running') return placement?.sandbox ? 'sandbox' : 'shared vhost';
  return { idle: 'not running', starting: 'starting…', reconnecting: 'reconnecting…', ended: 'ended' }[phase];
}

function Whereabouts({ placement }: Pick<SessionState, 'placement'>): ReactNode {
  if (!placement) return <p>Nothing is on the broker yet. The first Send declares the drawing there.</p>;
  return (
    <>
      <p>
        {placement.sandbox
          ? 'This run has a vhost of its own. Any client will find your objects there, under the names you drew.'
          : "The login cannot create vhosts, so this run shares the login's own. It touches only what it made."}
      </p>
      {placement.vhosts.map(({ name, onBroker }) => (
        <p key={name} className="rounded-md bg-well px-2 py-1 font-mono text-[12px] wrap-anywhere select-all">
          {onBroker}
        </p>
      ))}
      <p className="text-muted">Reset, or closing this tab, removes all of it.</p>
    </>
  );
}

export function BrokerStatus(): ReactNode {
  const session = useSession();
  const broker = session.brokers.find(({ name }) => name === session.broker);
  return (
    <Popover.Root>
      <Popover.Trigger asChild>
        <Button data-testid="broker">
          <span className={clsx('size-2 rounded-full', lights[session.phase])} />
          {broker?.product} {broker?.version} · {stateWords(session)}
          <ChevronDown size={13} aria-hidden />
        </Button>
      </Popover.Trigger>
      <Popover.Portal>
        <Popover.Content
          align="end"
          sideOffset={4}
          aria-label="Broker"
          className={clsx(floating, 'w-80 space-y-2 p-3 outline-none')}
        >
          <Whereabouts placement={session.placement} />
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}
