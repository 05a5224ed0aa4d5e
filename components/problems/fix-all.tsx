import type { ReactNode } from 'react';
import { plural } from '@/lib/trace/units';
import { pinned } from '../editor/graph';
import { edit, useEditor } from '../editor/store';
import { Button } from '../ui/button';
import { tell } from '../ui/toasts';
import { checks, errorsOf, useProblems } from './problems';

const NAMED_FIXES = 4;

function fixAll(): void {
  const labels = errorsOf(useEditor.getState().committed).flatMap(({ fix }) => fix?.label ?? []);
  const distinct = [...new Set(labels)];
  const done =
    distinct.slice(0, NAMED_FIXES).join('; ') + (distinct.length > NAMED_FIXES ? '; and more' : '');
  const { fixErrors } = checks.now() ?? {};
  if (!fixErrors || !edit((document) => pinned(fixErrors(pinned(document))))) return;
  const left = errorsOf(useEditor.getState().committed).length;
  const outcome =
    left === 0 ? 'The errors are fixed.' : `What could be is fixed, which leaves ${plural(left, 'error')}.`;
  tell(`${outcome} ${done}. Undo takes the changes back.`, { calm: true });
}

/** Applies every available fix. The button is shown while at least `minErrors` errors have a fix. */
export function FixAllButton({ fewest, onDone }: { fewest: number; onDone?(): void }): ReactNode {
  const count = useProblems().filter(({ severity, fix }) => severity === 'error' && fix).length;
  if (count < fewest) return null;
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
