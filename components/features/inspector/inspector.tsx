import type { ReactNode } from 'react';
import { useEditor } from '@/components/state/hooks';
import { DrawingPanel } from './drawing/drawing-panel';
import { SelectionPanel } from './selection-panel';

export function Inspector({ className }: { className: string }): ReactNode {
  const { document, selection, selectionVersion } = useEditor();
  return (
    <aside
      key={selectionVersion}
      aria-label="Inspector"
      className={`relative space-y-3 overflow-y-auto p-4 ${className}`}
    >
      {selection.length > 0 ? (
        <SelectionPanel document={document} selection={selection} />
      ) : (
        <DrawingPanel document={document} />
      )}
    </aside>
  );
}
