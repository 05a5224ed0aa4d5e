import clsx from 'clsx';
import { useId, type ReactNode } from 'react';
import { useDraft } from '@/components/features/canvas/editing/use-draft';
import { TermHelp } from '@/components/features/glossary/term-help';
import type { Change } from '@/components/state/editor/editor';
import { useWorkbench } from '@/components/state/hooks';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';

/** Changes some of an item's fields. */
export type Patch<Item> = (document: Document, change: Partial<Item>) => Document;

interface FieldProps<Value> {
  label: string;
  value: Value;
  change: Change<Value>;
  hint?: ReactNode;
  /** The label is for screen readers only. */
  hideLabel?: boolean;
}

interface ControlProps {
  id: string;
  'aria-describedby'?: string;
}

interface RowProps extends Pick<FieldProps<never>, 'label' | 'hint' | 'hideLabel'> {
  error?: string;
  children(props: ControlProps): ReactNode;
}

function Row({ label, hint, hideLabel, error, children }: RowProps): ReactNode {
  const id = useId();
  const note = error ?? hint;
  return (
    <div className="min-w-0">
      <div className={hideLabel ? 'sr-only' : 'mb-1 flex items-center text-[12px] font-medium'}>
        <label htmlFor={id}>{label}</label>
        {!hideLabel && <TermHelp label={label} />}
      </div>
      {children({ id, 'aria-describedby': note ? `${id}-note` : undefined })}
      {note && (
        <p
          id={`${id}-note`}
          className={clsx(
            'mt-1 text-[11.5px] leading-snug wrap-anywhere',
            error ? 'text-danger' : 'text-muted',
          )}
        >
          {note}
        </p>
      )}
    </div>
  );
}

interface TextProps extends FieldProps<string> {
  placeholder?: string;
  mono?: boolean;
  rows?: number;
  suggestions?: readonly string[];
  /** A problem with a value that the document accepts anyway. */
  warning?: string;
}

export function TextField({
  value,
  change,
  placeholder,
  mono,
  rows,
  suggestions,
  warning,
  ...row
}: TextProps): ReactNode {
  const { props, error } = useDraft(value, change);
  const shared = {
    ...props,
    'aria-invalid': (error ?? warning) !== undefined,
    placeholder,
    className: clsx('input', mono && 'font-mono text-[12px]', rows && 'block h-auto py-1.5'),
  };
  return (
    <Row {...row} error={error ?? warning}>
      {(control) =>
        rows ? (
          <textarea {...shared} {...control} rows={rows} />
        ) : (
          <>
            <input {...shared} {...control} list={suggestions && `${control.id}-list`} />
            {suggestions && (
              <datalist id={`${control.id}-list`}>
                {suggestions.map((suggestion) => (
                  <option key={suggestion} value={suggestion} />
                ))}
              </datalist>
            )}
          </>
        )
      }
    </Row>
  );
}

export function parseNumber(text: string): number {
  if (/^\s*-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) && Number.isFinite(Number(text)))
    return Number(text);
  throw new InputError(`"${text}" is not a number.`);
}

interface NumberProps extends FieldProps<number | undefined> {
  placeholder?: string;
  min?: number;
  max?: number;
  fractional?: boolean;
}

/** A field for a number. An empty field means undefined. */
export function NumberField({
  value,
  change,
  min = 0,
  max = Infinity,
  fractional,
  ...rest
}: NumberProps): ReactNode {
  const parse = (text: string): number | undefined => {
    if (text.trim() === '') return undefined;
    const number = parseNumber(text);
    if (number >= min && number <= max && (fractional || Number.isInteger(number))) return number;
    const range = max === Infinity ? `of ${min} or more` : `from ${min} to ${max}`;
    throw new InputError(`${rest.label} must be a ${fractional ? '' : 'whole '}number ${range}.`);
  };
  return (
    <TextField
      {...rest}
      value={String(value ?? '')}
      change={(document, text) => change(document, parse(text))}
    />
  );
}

interface SelectProps<Value> extends FieldProps<Value> {
  /** Values, or [value, label] pairs. The current value is added if it is missing. */
  options: readonly (Value | readonly [Value, string])[];
}

export function SelectField<Value extends string | number | undefined>({
  value,
  change,
  options,
  ...row
}: SelectProps<Value>): ReactNode {
  const workbench = useWorkbench();
  const choices = options.map((option): readonly [Value, string] =>
    typeof option === 'object' ? option : [option, String(option)],
  );
  if (!choices.some(([choice]) => choice === value)) choices.push([value, String(value)]);
  const textOf = (choice: Value): string => (choice === undefined ? '(none)' : String(choice));
  return (
    <Row {...row}>
      {(control) => (
        <select
          {...control}
          className="input px-1"
          disabled={workbench.isViewer}
          value={textOf(value)}
          onChange={({ target: { selectedIndex } }) =>
            workbench.editor.edit((document) => change(document, choices[selectedIndex]?.[0] as Value))
          }
        >
          {choices.map(([choice, label], index) => (
            <option key={index} value={textOf(choice)}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Row>
  );
}

export function CheckField({ label, value, change, hint }: FieldProps<boolean>): ReactNode {
  const workbench = useWorkbench();
  const id = useId();
  return (
    <div className="flex items-start gap-2">
      <input
        id={id}
        type="checkbox"
        checked={value}
        disabled={workbench.isViewer}
        aria-describedby={`${id}-note`}
        className="mt-0.5 size-3.5 shrink-0 accent-accent"
        onChange={({ target: { checked } }) => workbench.editor.edit((document) => change(document, checked))}
      />
      <div className="text-[12px] leading-snug">
        <label htmlFor={id} className="font-medium">
          {label}
        </label>
        <TermHelp label={label} />{' '}
        <span id={`${id}-note`} className="text-[11.5px] text-muted">
          {hint}
        </span>
      </div>
    </div>
  );
}

/** Adapts an optional string to a text field. An empty field means undefined. */
export function optionalText({
  value,
  change,
}: {
  value: string | undefined;
  change: Change<string | undefined>;
}): { value: string; change: Change<string> } {
  return { value: value ?? '', change: (document, text) => change(document, text === '' ? undefined : text) };
}

export function withoutBlanks<Item extends object>(item: Item): Partial<Item> {
  return Object.fromEntries(
    Object.entries(item).filter(([, value]) => value !== undefined && value !== ''),
  ) as Partial<Item>;
}

/** Returns a function that gives the `value` and `change` props for one field of `item`. */
export function bindFields<Item>(
  item: Item,
  patch: Patch<Item>,
): <Key extends keyof Item>(key: Key) => { value: Item[Key]; change: Change<Item[Key] | undefined> } {
  return (key) => ({
    value: item[key],
    change: (document, value) => patch(document, { [key]: value } as Partial<Item>),
  });
}
