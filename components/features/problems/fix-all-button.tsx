import type { ReactNode } from 'react';
import { edit, useEditor } from '@/components/state/editor/editor';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { Button } from '@/components/ui/button';
import { showToast } from '@/components/ui/toasts';
import { plural } from '@/lib/events/units';
import { checksModule, errorsOf, useProblems } from './use-problems';

const MAX_NAMED_FIXES = 4;

function fixAll(): void {
  const labels = errorsOf(useEditor.getState().committed).flatMap(({ fix }) => fix?.label ?? []);
  const distinct = [...new Set(labels)];
  const done =
    distinct.slice(0, MAX_NAMED_FIXES).join('; ') + (distinct.length > MAX_NAMED_FIXES ? '; and more' : '');
  const { fixErrors } = checksModule.current() ?? {};
  if (!fixErrors || !edit((document) => withPinnedLayout(fixErrors(withPinnedLayout(document))))) return;
  const left = errorsOf(useEditor.getState().committed).length;
  const outcome =
    left === 0 ? 'The errors are fixed.' : `What could be is fixed, which leaves ${plural(left, 'error')}.`;
  showToast(`${outcome} ${done}. Undo takes the changes back.`, { calm: true });
}

/** Applies every available fix. The button is shown while at least `minErrors` errors have a fix. */
export function FixAllButton({ minErrors, onDone }: { minErrors: number; onDone?(): void }): ReactNode {
  const count = useProblems().filter(({ severity, fix }) => severity === 'error' && fix).length;
  if (count < minErrors) return null;
  return (
    <Button
      title="Declare what is missing, and mend or remove what RabbitMQ would refuse"
      onClick={() => {
        fixAll();
        onDone?.();
      }}
    >
      Fix {plural(count, 'error')}
    </Button>
  );
}
