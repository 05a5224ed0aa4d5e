import { useEffect, useRef, useState } from 'react';
import { request } from '@/components/state/host/request';
import type { Proposal, VhostTarget } from '@/lib/deploy/types';
import type { Document } from '@/lib/document/schema';
import type { RequestFailed } from '@/lib/host/failure';
import { plural } from '@/lib/trace/units';
import { tell } from '../ui/toasts';

export interface Deployment {
  phase: 'planning' | 'planned' | 'applying' | 'done' | 'failed';
  plan?: Proposal;
  /** How many of the plan's additions are known to have been applied. */
  made: number;
  /** Why the deployment failed, or why this plan replaces the confirmed plan. */
  trouble?: string;
}

/** What is deployed, and where. */
export interface Order {
  broker: string;
  document: Document;
  vhosts: VhostTarget[];
}

export const brokerRoute = (broker: string, name: string): string =>
  `/api/brokers/${encodeURIComponent(broker)}/${name}`;

async function planned({ broker, ...body }: Order, trouble?: string): Promise<Deployment> {
  try {
    const plan = await request<Proposal>('POST', brokerRoute(broker, 'plan'), undefined, body);
    return { phase: 'planned', plan, made: 0, trouble };
  } catch (error) {
    return { phase: 'failed', made: 0, trouble: (error as Error).message };
  }
}

async function applied(order: Order, plan: Proposal, acceptRisks: boolean): Promise<Deployment> {
  const { broker, document, vhosts } = order;
  const body = { document, vhosts, fingerprint: plan.fingerprint, accept_risks: acceptRisks };
  try {
    const { made } = await request<{ made: number }>('POST', brokerRoute(broker, 'deploy'), undefined, body);
    return { phase: 'done', plan, made };
  } catch (error) {
    const { code, message, made = 0 } = (error as RequestFailed).failure;
    if (code === 'plan-changed')
      return planned(
        order,
        'The broker changed after the plan was made, so nothing was added. This is the new plan.',
      );
    const doubt = code === 'unreachable' ? ' Some of the plan may have been applied. Plan again to see.' : '';
    return { phase: 'failed', plan, made, trouble: message + doubt };
  }
}

interface Controls {
  planAgain(): void;
  confirm(acceptRisks: boolean): Promise<void>;
}

/** Requests a plan immediately, and applies that plan when the user confirms it. */
export function useDeployment(order: Order): Deployment & Controls {
  const [state, setState] = useState<Deployment>({ phase: 'planning', made: 0 });
  const isShown = useRef(true);
  useEffect(() => {
    isShown.current = true;
    void planned(order).then(setState);
    return () => void (isShown.current = false);
  }, [order]);

  return {
    ...state,
    planAgain() {
      setState({ phase: 'planning', made: 0 });
      void planned(order).then(setState);
    },
    async confirm(acceptRisks) {
      if (!state.plan) return;
      setState({ phase: 'applying', plan: state.plan, made: 0 });
      const next = await applied(order, state.plan, acceptRisks);
      // Closing the dialog does not stop the deployment, so show the result in a toast.
      if (isShown.current) setState(next);
      else if (next.phase === 'done') tell(`Deployed: ${plural(next.made, 'object')} added.`, { calm: true });
      else
        tell(
          next.phase === 'planned'
            ? 'Nothing was deployed: the broker changed after the plan was made.'
            : (next.trouble ?? ''),
        );
    },
  };
}
