import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Change } from '@/components/state/editor/editor';
import { useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { SelectField } from './fields';

interface NameListProps {
  value: string[];
  change: Change<string[]>;
  /** The names to choose from. A new row takes the first that is not in the list. */
  names: string[];
  labelOf(index: number): string;
  addLabel: string;
  allowDuplicates?: boolean;
}

/** Edits an ordered list of node names. */
export function NameList({
  value,
  change,
  names,
  labelOf,
  addLabel,
  allowDuplicates,
}: NameListProps): ReactNode {
  const { editor } = useWorkbench();
  const unused = names.filter((name) => !value.includes(name));
  const next = unused[0] ?? (allowDuplicates ? value.at(-1) : undefined);
  return (
    <>
      {value.map((name, index) => (
        <div key={index} className="grid grid-cols-[1fr_auto] items-end gap-1">
          <SelectField
            label={labelOf(index)}
            value={name}
            options={allowDuplicates ? names : unused}
            change={(document, chosen) => change(document, value.with(index, chosen))}
          />
          <IconButton
            label={`Remove ${name}`}
            icon={X}
            className="mb-0.5"
            onClick={() => editor.edit((document) => change(document, value.toSpliced(index, 1)))}
          />
        </div>
      ))}
      <Button
        small
        icon={Plus}
        disabled={next === undefined}
        title={next === undefined ? 'Draw another queue first' : undefined}
        onClick={() => next !== undefined && editor.edit((document) => change(document, [...value, next]))}
      >
        {addLabel}
      </Button>
    </>
  );
}
