import type { ReactNode } from 'react';
import { EmptyState } from '@/components/ui/prose';

/** What a panel shows while its code loads, and if that fails. */
export const loadingFallbacks = {
  placeholder: <EmptyState>Loading…</EmptyState>,
  renderFailure: (retry: () => void): ReactNode => (
    <EmptyState>
      This panel could not be fetched.{' '}
      <button className="cursor-pointer underline" onClick={retry}>
        Try again
      </button>
    </EmptyState>
  ),
};
