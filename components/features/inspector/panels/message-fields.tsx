import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Change } from '@/components/state/editor/editor';
import { useWorkbench } from '@/components/state/hooks';
import { TwoColumns } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import { validateBody } from '@/lib/document/body';
import type { BodyType, Properties } from '@/lib/document/fields';
import { fillPlaceholders } from '@/lib/document/placeholders';
import { bindFields, CheckField, NumberField, TextField, withoutBlanks } from '../fields/fields';

// The fields for the bodies and properties of a producer's messages.

const textProperties = [
  'content_type',
  'content_encoding',
  'message_id',
  'correlation_id',
  'reply_to',
  'type',
  'app_id',
  'user_id',
] as const;

export function PropertyFields({
  value: properties,
  change,
}: {
  value: Properties;
  change: Change<Properties>;
}): ReactNode {
  const field = bindFields(properties, (document, part) =>
    change(document, withoutBlanks({ ...properties, ...part })),
  );
  return (
    <>
      <TwoColumns>
        <TextField
          label="Expiration (ms)"
          placeholder="never"
          {...field('expiration')}
          value={String(properties.expiration ?? '')}
        />
        <NumberField label="Priority" placeholder="none" max={255} {...field('priority')} />
      </TwoColumns>
      <CheckField
        label="Persistent"
        value={properties.delivery_mode === 2}
        hint="a durable queue keeps it through a restart"
        change={(document, on) => field('delivery_mode').change(document, on ? 2 : undefined)}
      />
      <TwoColumns>
        {textProperties.map((name) => (
          <TextField key={name} mono label={name} {...field(name)} value={properties[name] ?? ''} />
        ))}
        <NumberField label="timestamp" placeholder="seconds" {...field('timestamp')} />
      </TwoColumns>
    </>
  );
}

/**
 * The error is only a warning and does not block the edit, because a body is often invalid while it is being
 * typed.
 */
function findBodyError(body: string, type: BodyType): string | undefined {
  return validateBody(
    fillPlaceholders(body, { n: 1, time: 0, key: 'key', choose: ([first = '']) => first }),
    type,
  );
}

const examples = { text: undefined, json: '{"id": {{n}}}', binary: 'ca fe 00' };

export function BodyFields({
  value,
  change,
  type,
}: {
  type: BodyType;
  value: string | string[];
  change: Change<string | string[]>;
}): ReactNode {
  const { editor } = useWorkbench();
  const bodies = [value].flat();
  const set: Change<string[]> = (document, list) =>
    change(document, list.length > 1 ? list : (list[0] ?? ''));
  return (
    <>
      {bodies.map((body, index) => (
        <div key={index} className="grid grid-cols-[1fr_auto] items-start">
          <TextField
            hideLabel
            mono
            rows={bodies.length > 1 ? 1 : 2}
            label={index === 0 ? 'Body' : `Body ${index + 1}`}
            value={body}
            placeholder={examples[type]}
            warning={findBodyError(body, type)}
            change={(document, text) => set(document, bodies.with(index, text))}
          />
          {bodies.length > 1 && (
            <IconButton
              label={`Remove body ${index + 1}`}
              icon={X}
              className="ml-1"
              onClick={() => editor.edit((document) => set(document, bodies.toSpliced(index, 1)))}
            />
          )}
        </div>
      ))}
      <Button
        small
        icon={Plus}
        title="Several bodies are sent in turn"
        onClick={() => editor.edit((document) => set(document, [...bodies, '']))}
      >
        Add body
      </Button>
    </>
  );
}

const placeholders = [
  ['{{n}}', 'its number, from 1'],
  ['{{key}}', 'its routing key'],
  ['{{time}}', 'ms since the run began'],
  ['{{choice:a|b}}', 'one of these'],
];

export function PlaceholderHelp(): ReactNode {
  return (
    <div className="rounded-lg bg-well px-2.5 py-2 text-[11.5px] text-muted">
      Keys, bodies, headers and properties may hold:
      <dl className="mt-1 grid grid-cols-[auto_1fr] gap-x-2">
        {placeholders.map(([text, meaning]) => (
          <div key={text} className="contents">
            <dt className="font-mono text-[11px] text-ink">{text}</dt> <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
