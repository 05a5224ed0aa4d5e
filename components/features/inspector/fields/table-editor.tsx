import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Change } from '@/components/state/editor/editor';
import { useWorkbench } from '@/components/state/hooks';
import { Button, IconButton } from '@/components/ui/button';
import { renameEntry } from '@/lib/document/edits/nodes';
import { InputError, parseJson } from '@/lib/document/io/load';
import { withEntry, type Json, type Table } from '@/lib/document/table';
import { parseNumber, SelectField, TextField } from './fields';

const types = ['text', 'number', 'boolean', 'list', 'table', 'void'] as const;
type ValueType = (typeof types)[number];

function typeOf(value: Json): ValueType {
  if (value === null) return 'void';
  if (typeof value === 'object') return Array.isArray(value) ? 'list' : 'table';
  return typeof value === 'string' ? 'text' : typeof value === 'number' ? 'number' : 'boolean';
}

function textOf(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function parse(text: string, type: ValueType): Json {
  if (type === 'text') return text;
  if (type === 'number') return parseNumber(text);
  const value = parseJson(text) as Json;
  if (typeOf(value) === type) return value;
  throw new InputError(`Write a ${type} in JSON, like ${type === 'list' ? '["a", "b"]' : '{"a": 1}'}.`);
}

/** Converts a value to another type, or returns a default of that type if it cannot be converted. */
function convert(value: Json, type: ValueType): Json {
  try {
    return parse(textOf(value), type);
  } catch {
    return { text: '', number: 0, boolean: true, list: value ? [value] : [], table: {}, void: null }[type];
  }
}

interface TableProps {
  /** The word for one entry, such as "header". */
  noun: string;
  value: Table;
  change: Change<Table>;
  suggestions?: readonly string[];
  /** An entry that another control edits. */
  omit?: string;
}

function Entry({ noun, value: table, change, suggestions, name }: TableProps & { name: string }): ReactNode {
  const { editor } = useWorkbench();
  const value = table[name] ?? null;
  const type = typeOf(value);
  const set: Change<Json | undefined> = (document, next) => change(document, withEntry(table, name, next));
  return (
    <div
      role="group"
      aria-label={`${noun} ${name}`}
      className="grid grid-cols-[5.25rem_1fr_auto] items-start gap-1 rounded-lg bg-well p-1"
    >
      <div className="col-span-2">
        <TextField
          hideLabel
          mono
          label={`Name of ${noun}`}
          value={name}
          suggestions={suggestions}
          change={(document, to) => change(document, renameEntry(table, name, to))}
        />
      </div>
      <IconButton
        label={`Remove ${noun}`}
        icon={X}
        className="mt-0.5"
        onClick={() => editor.edit((document) => set(document, undefined))}
      />
      <SelectField
        hideLabel
        label={`Type of ${noun}`}
        value={type}
        options={types}
        change={(document, to) => set(document, convert(value, to))}
      />
      {type === 'boolean' ? (
        <SelectField
          hideLabel
          label={`Value of ${noun}`}
          value={String(value)}
          options={['true', 'false']}
          change={(document, to) => set(document, to === 'true')}
        />
      ) : (
        type !== 'void' && (
          <TextField
            hideLabel
            mono
            label={`Value of ${noun}`}
            value={textOf(value)}
            change={(document, text) => set(document, parse(text, type))}
          />
        )
      )}
    </div>
  );
}

/** Edits an AMQP field table: any names, each with a typed value. */
export function TableEditor(props: TableProps): ReactNode {
  const { editor } = useWorkbench();
  const { noun, value: table, change } = props;
  const add = (): void => {
    let number = 1;
    while (Object.hasOwn(table, `${noun}-${number}`)) number++;
    editor.edit((document) => change(document, withEntry(table, `${noun}-${number}`, '')));
  };
  return (
    <div className="space-y-1.5">
      {Object.keys(table)
        .filter((name) => name !== props.omit)
        .map((name, index) => (
          <Entry key={index} {...props} name={name} />
        ))}
      <Button small icon={Plus} onClick={add}>
        Add {noun}
      </Button>
    </div>
  );
}

/**
 * Gives the `value` and `change` props for one entry of a table. An entry of another type counts as absent.
 */
export function bindEntries(
  table: Table,
  change: Change<Table>,
): {
  number(name: string): { value: number | undefined; change: Change<number | undefined> };
  text(name: string): { value: string | undefined; change: Change<string | undefined> };
} {
  const set =
    (name: string): Change<Json | undefined> =>
    (document, value) =>
      change(document, withEntry(table, name, value));
  return {
    number: (name) => ({
      value: typeof table[name] === 'number' ? table[name] : undefined,
      change: set(name),
    }),
    text: (name) => ({ value: typeof table[name] === 'string' ? table[name] : undefined, change: set(name) }),
  };
}
