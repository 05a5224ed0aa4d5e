import type { ReactNode } from 'react';

/** Switches between the detail view and the overview, and opens the table. */
export function ViewSwitch(): ReactNode {
  return <div className="w-56 shrink-0 max-sm:hidden" />;
}
