import { Plug } from 'lucide-react';
import type { ReactNode } from 'react';
import { UpgradeLink } from '@/components/features/problems/upgrade-link';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import type { RunStatusState } from '@/components/state/run/run-client';
import { Button } from '@/components/ui/button';
import type { PopupProps } from '@/components/ui/popup/lazy-popup';
import { PopoverPopup } from '@/components/ui/popup/popups';
import { brokerTitle, HowToGetRabbit } from './broker-text';
import { useBuiltinVersion } from './use-builtin-version';
import { VersionPicker } from './version-picker';

function PlacementDetails({ placement }: Pick<RunStatusState, 'placement'>): ReactNode {
  if (!placement) return <p>Nothing is on the broker yet. The first Send declares the drawing there.</p>;
  return (
    <>
      <p>
        {placement.sandbox
          ? `This run has ${placement.vhosts.length > 1 ? 'vhosts' : 'a vhost'} of its own. Any client will find your objects there, under the names you drew.`
          : "No sandbox could be made, so this run shares the login's own vhost. It touches only what it made."}
      </p>
      {placement.vhosts.map(({ name, onBroker, broker }) => (
        <p key={name} className="rounded-md bg-well px-2 py-1 font-mono text-[12px] wrap-anywhere">
          {placement.vhosts.length > 1 && (
            <span className="font-sans text-muted">
              {name} on {broker}:{' '}
            </span>
          )}
          <span className="select-all">{onBroker}</span>
        </p>
      ))}
      <p className="text-muted">Reset, or closing this tab, removes all of it.</p>
    </>
  );
}

function BuiltinRunLocation(): ReactNode {
  const { isInBrowser, needsServer } = useWorkbench().run;
  const next = needsServer
    ? ', so that viewers can watch it.'
    : '. After Reset, the next run is in your browser.';
  return (
    <p className="border-t border-line pt-2">
      {isInBrowser ? 'This run is in your browser.' : `This run is on the server${next}`}
    </p>
  );
}

function HowToGetServer(): ReactNode {
  return (
    <p className="border-t border-line pt-2">
      To run this drawing on real RabbitMQ, save it as a file, install Warren and run{' '}
      <code className="font-mono text-[12px] whitespace-nowrap">warren serve FILE --broker amqp://HOST</code>.
    </p>
  );
}

/** The popover of the broker button: it lists the brokers and the versions, and says where the run is on its broker. */
export function BrokerPopover(props: PopupProps): ReactNode {
  const workbench = useWorkbench();
  const status = useRunStatus();
  const modelled = useBuiltinVersion();
  const { brokers, phase } = status;
  const broker = brokers.find(({ name }) => name === status.broker);
  return (
    <PopoverPopup {...props} label="Broker" align="end" className="w-88 space-y-2">
      {(close) => (
        <>
          <fieldset className="space-y-1">
            <legend className="heading mb-1">Run on</legend>
            {brokers.map((choice) => (
              <label
                key={choice.name}
                className="flex cursor-pointer items-start gap-2 rounded-md p-1.5 hover:bg-well"
              >
                <input
                  type="radio"
                  name={`${workbench.id}-broker`}
                  className="mt-1 accent-accent"
                  checked={choice === broker}
                  onChange={() => workbench.run.switchBroker(choice.name)}
                />
                <span>
                  <span className="block font-medium">{brokerTitle(choice)}</span>
                  <span className="text-[12px] text-muted">
                    {choice.virtual
                      ? `A model of RabbitMQ ${modelled}, with a clock that you can pause, step and speed up.`
                      : 'The real thing, in real time.'}
                  </span>
                </span>
              </label>
            ))}
          </fieldset>
          {brokers.length > 2 && (
            <p className="text-[12px] text-muted">On RabbitMQ, a vhost’s frame can name another of these.</p>
          )}
          {brokers.length > 1 && phase === 'running' && (
            <p className="text-[12px] text-muted">Switching keeps the drawing, and starts its run afresh.</p>
          )}
          <VersionPicker broker={broker} />
          <div className="empty:hidden">
            <UpgradeLink onOpen={close} />
          </div>
          {broker?.virtual && phase === 'running' && <BuiltinRunLocation />}
          {broker && !broker.virtual && (
            <div className="space-y-2 border-t border-line pt-2">
              <PlacementDetails placement={status.placement} />

              <Button
                icon={Plug}
                onClick={() => {
                  close();
                  workbench.showDialog('app');
                }}
              >
                Connect an app…
              </Button>
            </div>
          )}
          {brokers.every(({ virtual }) => virtual) &&
            (workbench.host.capabilities.hasServer ? <HowToGetRabbit /> : <HowToGetServer />)}
        </>
      )}
    </PopoverPopup>
  );
}
