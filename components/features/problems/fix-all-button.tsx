import type { ReactNode } from 'react';
import { checksModule, errorsOf } from '@/components/state/checks/check-results';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import { showToast } from '@/components/ui/toasts';
import { plural } from '@/lib/events/units';
import { useProblems } from './use-problems';

const MAX_NAMED_FIXES = 4;

function fixAll(workbench: Workbench): void {
  const labels = errorsOf(workbench.editor.getState().committed).flatMap(({ fix }) => fix?.label ?? []);
  const distinct = [...new Set(labels)];
  const done =
    distinct.slice(0, MAX_NAMED_FIXES).join('; ') + (distinct.length > MAX_NAMED_FIXES ? '; and more' : '');
  const { fixErrors } = checksModule.current() ?? {};
  if (
    !fixErrors ||
    !workbench.editor.edit((document) => withPinnedLayout(fixErrors(withPinnedLayout(document))))
  )
    return;
  const left = errorsOf(workbench.editor.getState().committed).length;
  const outcome =
    left === 0
      ? 'The errors are fixed.'
      : `Everything with an automatic fix is fixed, which leaves ${plural(left, 'error')}.`;
  showToast(`${outcome} ${done}. Undo takes the changes back.`, { isInfo: true });
}

/** Applies every available fix. The button is shown while at least `minErrors` errors have a fix. */
export function FixAllButton({ minErrors, onDone }: { minErrors: number; onDone?(): void }): ReactNode {
  const workbench = useWorkbench();
  const count = useProblems().filter(({ severity, fix }) => severity === 'error' && fix).length;
  if (count < minErrors) return null;
  return (
    <Button
      title="Declare what is missing, and fix or remove what RabbitMQ would refuse"
      onClick={() => {
        fixAll(workbench);
        onDone?.();
      }}
    >
      Fix {plural(count, 'error')}
    </Button>
  );
}
