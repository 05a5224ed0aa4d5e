import { useState, type FormEvent, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import type { PlaceholderValues } from '@/lib/formats/types';
import { importFrom, type ImportSource } from './import-flow';

interface ValuesProps {
  source: ImportSource;
  values: PlaceholderValues;
  names: string[];
}

/** Asks for the values of placeholders that a file takes from its application's properties. */
export function ValuesForm({ source, values: known, names }: ValuesProps): ReactNode {
  const workbench = useWorkbench();
  const [values, setValues] = useState(known);
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    void importFrom(workbench, source, new Map([...values].filter(([, value]) => value !== '')), names);
  };
  return (
    <form className="flex min-h-0 flex-col gap-3" onSubmit={submit}>
      <p className="wrap-anywhere text-muted">
        {source.label} takes these from its application’s properties. One that you leave empty stays as it is
        written.
      </p>
      <div className="-m-1 space-y-2 overflow-y-auto p-1">
        {names.map((name, index) => (
          <label key={name} className="block space-y-1">
            <span className="block font-mono text-[12px] wrap-anywhere">{name}</span>
            <input
              autoFocus={index === 0}
              className="input font-mono"
              spellCheck={false}
              value={values.get(name) ?? ''}
              onChange={({ target }) => setValues(new Map(values).set(name, target.value))}
            />
          </label>
        ))}
      </div>
      <Button type="submit" tone="primary" className="shrink-0 self-end">
        Import
      </Button>
    </form>
  );
}
