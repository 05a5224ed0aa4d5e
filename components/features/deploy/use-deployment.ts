import { useEffect, useRef, useState } from 'react';
import { brokerRoute } from '@/components/state/host/broker-route';
import { request } from '@/components/state/host/request';
import { showToast } from '@/components/ui/toasts';
import type { ProposedPlan, VhostTarget } from '@/lib/deploy/types';
import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import type { RequestFailed } from '@/lib/host/failure';

export interface Deployment {
  phase: 'planning' | 'planned' | 'applying' | 'done' | 'failed';
  plan?: ProposedPlan;
  /** How many of the plan's additions are known to have been applied. */
  addedCount: number;
  /** Why the deployment failed, or why this plan replaces the confirmed plan. */
  errorMessage?: string;
}

/** What is deployed, and where. */
export interface DeployRequest {
  broker: string;
  document: Document;
  vhosts: VhostTarget[];
}

async function requestPlan({ broker, ...body }: DeployRequest, errorMessage?: string): Promise<Deployment> {
  try {
    const plan = await request<ProposedPlan>('POST', brokerRoute(broker, 'plan'), undefined, body);
    return { phase: 'planned', plan, addedCount: 0, errorMessage };
  } catch (error) {
    return { phase: 'failed', addedCount: 0, errorMessage: (error as Error).message };
  }
}

async function applyPlan(
  deployRequest: DeployRequest,
  plan: ProposedPlan,
  acceptRisks: boolean,
): Promise<Deployment> {
  const { broker, document, vhosts } = deployRequest;
  const body = { document, vhosts, fingerprint: plan.fingerprint, accept_risks: acceptRisks };
  try {
    const { made: addedCount } = await request<{ made: number }>(
      'POST',
      brokerRoute(broker, 'deploy'),
      undefined,
      body,
    );
    return { phase: 'done', plan, addedCount };
  } catch (error) {
    const { code, message, made: addedCount = 0 } = (error as RequestFailed).failure;
    if (code === 'plan-changed')
      return requestPlan(
        deployRequest,
        'The broker changed after the plan was made, so nothing was added. This is the new plan.',
      );
    const warning =
      code === 'unreachable' ? ' Some of the plan may have been applied. Plan again to see.' : '';
    return { phase: 'failed', plan, addedCount, errorMessage: message + warning };
  }
}

interface Controls {
  planAgain(): void;
  confirm(acceptRisks: boolean): Promise<void>;
}

/** Requests a plan immediately, and applies that plan when the user confirms it. */
export function useDeployment(deployRequest: DeployRequest): Deployment & Controls {
  const [state, setState] = useState<Deployment>({ phase: 'planning', addedCount: 0 });
  const isMounted = useRef(true);
  useEffect(() => {
    isMounted.current = true;
    void requestPlan(deployRequest).then(setState);
    return () => void (isMounted.current = false);
  }, [deployRequest]);

  return {
    ...state,
    planAgain() {
      setState({ phase: 'planning', addedCount: 0 });
      void requestPlan(deployRequest).then(setState);
    },
    async confirm(acceptRisks) {
      if (!state.plan) return;
      setState({ phase: 'applying', plan: state.plan, addedCount: 0 });
      const next = await applyPlan(deployRequest, state.plan, acceptRisks);
      // Closing the dialog does not stop the deployment, so show the result in a toast.
      if (isMounted.current) setState(next);
      else if (next.phase === 'done')
        showToast(`Deployed: ${plural(next.addedCount, 'object')} added.`, { isInfo: true });
      else
        showToast(
          next.phase === 'planned'
            ? 'Nothing was deployed: the broker changed after the plan was made.'
            : (next.errorMessage ?? ''),
        );
    },
  };
}
