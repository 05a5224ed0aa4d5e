import type { ReactNode } from 'react';
import { useEditor } from '../editor/store';
import { onDemand } from '../ui/on-demand';
import { Overview } from './overview';

const Selected = onDemand(async () => (await import('./selected')).Selected);

export function Inspector({ className }: { className: string }): ReactNode {
  const { document, selection, selections } = useEditor();
  return (
    <aside
      key={selections}
      aria-label="Inspector"
      className={`relative space-y-3 overflow-y-auto p-4 ${className}`}
    >
      {selection.length > 0 ? (
        <Selected document={document} selection={selection} />
      ) : (
        <Overview document={document} />
      )}
    </aside>
  );
}
