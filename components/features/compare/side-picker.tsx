import clsx from 'clsx';
import { useMemo, useState, type ReactNode } from 'react';
import { drawingStorage } from '@/components/features/drawings/drawing-storage';
import { brokerTitle } from '@/components/features/run/broker-text';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { vhostsOf } from '@/lib/document/identity';
import { countsOf, describeCounts, reportSections } from '@/lib/formats/import-report';
import { ErrorText, FileField, LiveField, TextField, ValueFields } from './source-fields';
import type { Choice, LoadedSource, Source } from './sources';
import type { TaskState } from './use-task';

function optionValue(source: Source): string {
  if (source.kind === 'saved') return `saved:${source.id}`;
  return source.kind === 'live' ? `live:${source.broker}` : source.kind;
}

/** Every source that can be chosen, with its label, by the group that lists it. */
function useSourceGroups(): [group: string, options: [label: string, source: Source][]][] {
  const workbench = useWorkbench();
  const brokers = useRunStatus((state) => state.brokers).filter(({ virtual }) => !virtual);
  const [saved] = useState(() => drawingStorage(workbench).list() ?? []);
  const formatTime = (time: number): string =>
    new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  return [
    [
      '',
      [
        ['The open drawing', { kind: 'open' }],
        ['A file', { kind: 'file' }],
        ['Pasted text', { kind: 'text', text: '' }],
      ],
    ],
    [
      'Live brokers',
      brokers.map((broker) => [
        `A live vhost on ${brokerTitle(broker)}`,
        { kind: 'live', broker: broker.name },
      ]),
    ],
    [
      'Saved drawings',
      saved.flatMap(({ id, document, savedAt }): [string, Source][] =>
        document ? [[`${document.title} (${formatTime(savedAt)})`, { kind: 'saved', id }]] : [],
      ),
    ],
  ];
}

/** What the side contains, and what its import could not take, which the comparison does not cover. */
function Contents({ loaded }: { loaded: LoadedSource }): ReactNode {
  const counts = `${describeCounts(countsOf(loaded.document), 'Nothing')}.`;
  const sections = loaded.imported
    ? reportSections(loaded.imported).filter(({ title }) => title !== 'Came in')
    : [];
  return (
    <div className="space-y-1 text-[12px] text-muted">
      <p>{counts}</p>
      {sections.length > 0 && (
        <details>
          <summary>Import report: {sections.map(({ title }) => title.toLowerCase()).join(', ')}</summary>
          <ul tabIndex={0} className="max-h-24 list-disc overflow-y-auto pl-4 wrap-anywhere">
            {sections.flatMap(({ title, lines }) =>
              lines.map((line, index) => (
                <li key={`${title}${index}`}>
                  {title}: {line}
                </li>
              )),
            )}
          </ul>
        </details>
      )}
    </div>
  );
}

interface SidePickerProps {
  title: string;
  choice: Choice;
  reading: TaskState<LoadedSource>;
  onChange(choice: Choice): void;
}

export function SidePicker({ title, choice, reading, onChange }: SidePickerProps): ReactNode {
  const { source } = choice;
  const { value: loaded, error } = reading;
  const groups = useSourceGroups();
  const [isFileOver, setFileOver] = useState(false);
  const vhosts = useMemo(() => (loaded ? vhostsOf(loaded.document) : []), [loaded]);
  const field = { title, onChange: (next: Source) => onChange({ source: next }) };
  const choose = (value: string): void => {
    const found = groups
      .flatMap(([, options]) => options)
      .find(([, option]) => optionValue(option) === value);
    if (found) field.onChange(found[1]);
  };

  return (
    <section
      aria-label={title}
      data-takes-file
      className={clsx(
        'min-w-0 space-y-1.5 rounded-md',
        isFileOver && 'outline-2 outline-offset-4 outline-focus outline-dashed',
      )}
      onDragOver={({ dataTransfer }) => setFileOver(dataTransfer.types.includes('Files'))}
      onDragLeave={() => setFileOver(false)}
      onDrop={({ dataTransfer }) => {
        setFileOver(false);
        const [file, second] = dataTransfer.files;
        if (file && !second) field.onChange({ kind: 'file', file });
      }}
    >
      <h3 className="heading">{title}</h3>
      <select
        aria-label={`${title} side`}
        className="input block truncate"
        value={optionValue(source)}
        onChange={({ target }) => choose(target.value)}
      >
        {groups.map(([group, options]) => {
          const items = options.map(([label, option]) => (
            <option key={optionValue(option)} value={optionValue(option)}>
              {label}
            </option>
          ));
          if (group === '' || items.length === 0) return items;
          return (
            <optgroup key={group} label={group}>
              {items}
            </optgroup>
          );
        })}
      </select>
      {source.kind === 'file' && <FileField {...field} source={source} />}
      {source.kind === 'text' && <TextField {...field} source={source} />}
      {source.kind === 'live' && <LiveField {...field} source={source} />}
      {(source.kind === 'file' || source.kind === 'text') && (
        <ValueFields source={source} missing={loaded?.imported?.missing ?? []} onChange={field.onChange} />
      )}
      {source.kind !== 'live' && vhosts.some((name) => name !== '/') && (
        <select
          aria-label={`${title} vhost`}
          className="input block truncate"
          value={choice.vhost === undefined ? -1 : vhosts.indexOf(choice.vhost)}
          onChange={({ target }) => onChange({ source, vhost: vhosts[Number(target.value)] })}
        >
          <option value={-1}>All vhosts</option>
          {vhosts.map((name, index) => (
            <option key={name} value={index}>
              Vhost {name}
            </option>
          ))}
        </select>
      )}
      {error !== undefined && <ErrorText>{error}</ErrorText>}
      {loaded && <Contents loaded={loaded} />}
    </section>
  );
}
