import { FileUp, RefreshCw } from 'lucide-react';
import { useCallback, useRef, type ReactNode } from 'react';
import { Button, IconButton } from '@/components/ui/button';
import type { PlaceholderValues } from '@/lib/formats/types';
import { listVhosts, type Source } from './sources';
import { useTask } from './use-task';

// The fields that only some kinds of source have.

interface FieldProps<Kind extends Source['kind']> {
  /** "Old" or "New". */
  title: string;
  source: Extract<Source, { kind: Kind }>;
  onChange(source: Source): void;
}

export function ErrorText({ children }: { children: ReactNode }): ReactNode {
  return (
    <p
      role="alert"
      className="max-h-28 shrink-0 overflow-y-auto rounded-md bg-danger-well px-2 py-1.5 wrap-anywhere"
    >
      {children}
    </p>
  );
}

export function FileField({ title, source, onChange }: FieldProps<'file'>): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <div className="flex items-center gap-2">
      <input
        ref={input}
        type="file"
        hidden
        aria-label={`${title} file`}
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          if (file) onChange({ kind: 'file', file });
          target.value = '';
        }}
      />
      <Button icon={FileUp} onClick={() => input.current?.click()}>
        Choose a file…
      </Button>
      <span className="truncate text-muted" title={source.file?.name}>
        {source.file?.name ?? 'Or drop one. It stays in your browser.'}
      </span>
    </div>
  );
}

export function TextField({ title, source, onChange }: FieldProps<'text'>): ReactNode {
  return (
    <textarea
      aria-label={`${title} text`}
      placeholder="Paste JSON, YAML or XML"
      rows={3}
      spellCheck={false}
      className="input block h-auto py-1.5 font-mono text-[12px]"
      value={source.text}
      onChange={({ target }) => onChange({ ...source, text: target.value })}
    />
  );
}

export function LiveField({ title, source, onChange }: FieldProps<'live'>): ReactNode {
  const { broker, vhost } = source;
  const { value: vhosts, error } = useTask(useCallback(() => listVhosts(broker), [broker]));
  if (error !== undefined) return <ErrorText>{error}</ErrorText>;
  if (!vhosts) return <p className="leading-7.5 text-muted">Asking the broker for its vhosts…</p>;
  const options = [...vhosts, null];
  return (
    <div className="flex items-center gap-1">
      <select
        aria-label={`${title} vhost`}
        className="input truncate"
        value={vhost === undefined ? -1 : options.indexOf(vhost)}
        onChange={({ target }) => onChange({ ...source, vhost: options[Number(target.value)] })}
      >
        <option value={-1} disabled>
          Choose a vhost…
        </option>
        {options.map((name, index) => (
          <option key={index} value={index}>
            {name === null ? 'All vhosts' : `Vhost ${name}`}
          </option>
        ))}
      </select>
      <IconButton
        label="Read it again"
        icon={RefreshCw}
        disabled={vhost === undefined}
        onClick={() => onChange({ ...source })}
      />
    </div>
  );
}

/** Asks for the values of the `${name}` placeholders that a file takes from its application's properties. */
export function ValueFields({
  source,
  missing,
  onChange,
}: Omit<FieldProps<'file' | 'text'>, 'title'> & { missing: string[] }): ReactNode {
  const known: PlaceholderValues = source.values ?? new Map();
  const names = [...new Set([...known.keys(), ...missing])].sort();
  if (names.length === 0) return null;
  return (
    <form
      className="space-y-1.5"
      onSubmit={(event) => {
        event.preventDefault();
        const entries = [...new FormData(event.currentTarget)].map(
          ([name, value]) => [name, String(value)] as const,
        );
        onChange({ ...source, values: new Map(entries.filter(([, value]) => value !== '')) });
      }}
    >
      <div className="-m-1 max-h-24 space-y-1 overflow-y-auto p-1">
        {names.map((name) => (
          <label key={name} className="grid grid-cols-2 items-center gap-2">
            <span className="font-mono text-[12px] wrap-anywhere">{`\${${name}}`}</span>
            <input
              name={name}
              defaultValue={known.get(name)}
              spellCheck={false}
              className="input font-mono"
            />
          </label>
        ))}
      </div>
      <Button small type="submit">
        Use these values
      </Button>
    </form>
  );
}
