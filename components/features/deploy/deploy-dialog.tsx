import { useState, type ReactNode } from 'react';
import { useSaveState } from '@/components/features/drawings/autosave';
import { brokerTitle, HowToGetRabbit } from '@/components/features/run/broker-text';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { formatProduct, formatVhostMapping, summarizePlan } from '@/lib/deploy/describe';
import { plural } from '@/lib/events/units';
import { defaultBroker, defaultTargets } from './default-targets';
import { PlanView } from './plan-view';
import { useDeployment, type Deployment, type DeployRequest } from './use-deployment';
import { VhostChoices } from './vhost-choices';

function describeStatus({ phase, plan, addedCount }: Deployment): string {
  if (phase === 'planning') return 'Comparing the drawing with the broker…';
  if (phase === 'applying') return 'Deploying…';
  if (phase === 'done') return `Added ${plural(addedCount, 'object')}.`;
  if (phase === 'failed' || !plan) return '';
  if (plan.obstacles.length > 0) return `It cannot be deployed: ${summarizePlan(plan)}.`;
  return plan.additions.length > 0 ? `${summarizePlan(plan)}.` : `Nothing to do: ${summarizePlan(plan)}.`;
}

function PlanAndConfirm({ deployRequest }: { deployRequest: DeployRequest }): ReactNode {
  const workbench = useWorkbench();
  const deployment = useDeployment(deployRequest);
  const { phase, plan, addedCount, errorMessage } = deployment;
  /** The fingerprint of the plan whose risks the user accepted. A new plan must be accepted again. */
  const [accepted, setAccepted] = useState<string>();
  const canDeploy =
    plan &&
    ['planned', 'applying'].includes(phase) &&
    plan.obstacles.length === 0 &&
    plan.additions.length > 0;
  const isAccepted = plan !== undefined && accepted === plan.fingerprint;

  return (
    <>
      {plan && (
        <p className="wrap-anywhere" data-testid="target">
          To <b>{plan.vhosts.map(formatVhostMapping).join(', ')}</b> on {formatProduct(plan)} at{' '}
          <b>{plan.broker}</b>, as {plan.login}.{' '}
          <span className="block text-muted">
            This is no sandbox: what is added stays. Warren deletes and purges nothing.
          </span>
        </p>
      )}
      {errorMessage && (
        <p role="alert" className="rounded-md bg-danger-well px-2 py-1.5 wrap-anywhere">
          {errorMessage}
        </p>
      )}
      {plan && <PlanView plan={plan} addedCount={addedCount} />}
      {canDeploy && plan.risks.length > 0 && (
        <label className="flex items-center gap-2 font-medium">
          <input
            type="checkbox"
            className="size-3.5 shrink-0 accent-accent"
            checked={isAccepted}
            onChange={({ target }) => setAccepted(target.checked ? plan.fingerprint : undefined)}
          />
          I accept these risks to what is on the broker
        </label>
      )}
      <div className="flex flex-wrap items-center justify-end gap-2 border-t border-line pt-3">
        <p role="status" className="mr-auto font-medium max-sm:basis-full">
          {describeStatus(deployment)}
        </p>
        <Button onClick={() => workbench.showDialog(undefined)}>
          {canDeploy && phase === 'planned' ? 'Cancel' : 'Done'}
        </Button>
        {canDeploy ? (
          <Button
            key="confirm"
            tone="primary"
            disabled={phase === 'applying' || (plan.risks.length > 0 && !isAccepted)}
            onClick={() => void deployment.confirm(isAccepted)}
          >
            Add {plural(plan.additions.length, 'object')}
          </Button>
        ) : (
          // The two buttons have different keys, so that a second press of Enter cannot confirm the plan that
          // the first press requested.
          <Button key="plan" disabled={phase === 'planning'} onClick={deployment.planAgain}>
            Plan again
          </Button>
        )}
      </div>
    </>
  );
}

export default function DeployDialog(): ReactNode {
  const { editor } = useWorkbench();
  const { brokers, broker: runBroker } = useRunStatus();
  const real = brokers.filter(({ virtual }) => !virtual);
  const context = { brokers: real.map(({ name }) => name), runBroker, readFrom: useSaveState().readFrom };
  // Keep the document from when the dialog opened, so that the deployed document is the planned one.
  const [document] = useState(() => editor.getState().committed);
  const requestFor = (broker: string): DeployRequest => ({
    broker,
    // The plan lists a vhost's `broker` field as left out, which is misleading for the target broker, so
    // remove it.
    document: {
      ...document,
      vhosts: document.vhosts.map((vhost) =>
        vhost.broker === broker ? { ...vhost, broker: undefined } : vhost,
      ),
    },
    vhosts: defaultTargets(document, broker, context),
  });
  const [deployRequest, setDeployRequest] = useState(() => {
    const broker = defaultBroker(document, context);
    return broker === undefined ? undefined : requestFor(broker);
  });
  if (!deployRequest)
    return (
      <Dialog title="Deploy to RabbitMQ">
        <p>
          This server has only the built-in broker, which keeps nothing between runs. <HowToGetRabbit />
        </p>
      </Dialog>
    );
  const { broker, vhosts } = deployRequest;
  return (
    <Dialog title="Deploy to RabbitMQ" wide>
      <div className="-m-1 grid max-h-36 shrink-0 grid-cols-[fit-content(45%)_minmax(0,20rem)] items-center gap-x-3 gap-y-1.5 overflow-y-auto p-1 empty:hidden">
        {real.length > 1 && (
          <>
            <span aria-hidden>Broker</span>
            <select
              aria-label="Broker"
              className="input truncate"
              value={broker}
              onChange={({ target }) => setDeployRequest(requestFor(target.value))}
            >
              {real.map((option) => (
                <option key={option.name} value={option.name}>
                  {brokerTitle(option)}
                </option>
              ))}
            </select>
          </>
        )}
        <VhostChoices
          key={broker}
          broker={broker}
          document={document}
          targets={vhosts}
          onChange={(chosen) => setDeployRequest({ ...deployRequest, vhosts: chosen })}
        />
      </div>
      <PlanAndConfirm key={JSON.stringify([broker, vhosts])} deployRequest={deployRequest} />
    </Dialog>
  );
}
