import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Properties } from '@/lib/document/fields';
import { limits } from '@/lib/document/limits';
import { edit, type Change } from '../editor/store';
import { previewOf } from '../message/preview';
import { Why } from '../message/why';
import { Button, IconButton } from '../ui/button';
import { CheckField, fieldsOf, Hint, NumberField, Pair, Section, SelectField, TextField } from './fields';
import { NameField, namesNear, patchOf, type PanelProps } from './node-fields';
import { TableEditor } from './table-editor';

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

function PropertyFields({
  value: properties,
  change,
}: {
  value: Properties;
  change: Change<Properties>;
}): ReactNode {
  const field = fieldsOf(properties, (document, part) => {
    const entries = Object.entries({ ...properties, ...part }).filter(
      ([, value]) => value !== undefined && value !== '',
    );
    return change(document, Object.fromEntries(entries));
  });
  return (
    <>
      <Pair>
        <TextField
          label="Expiration (ms)"
          placeholder="never"
          {...field('expiration')}
          value={String(properties.expiration ?? '')}
        />
        <NumberField label="Priority" placeholder="none" max={255} {...field('priority')} />
      </Pair>
      <CheckField
        label="Persistent"
        value={properties.delivery_mode === 2}
        hint="a durable queue keeps it on disk"
        change={(document, on) => field('delivery_mode').change(document, on ? 2 : undefined)}
      />
      <details>
        <summary className="text-[12px] font-medium">More properties</summary>
        <div className="mt-2">
          <Pair>
            {textProperties.map((name) => (
              <TextField key={name} mono label={name} {...field(name)} value={properties[name] ?? ''} />
            ))}
            <NumberField label="timestamp" placeholder="seconds" {...field('timestamp')} />
          </Pair>
        </div>
      </details>
    </>
  );
}

function Bodies({
  value,
  change,
}: {
  value: string | string[];
  change: Change<string | string[]>;
}): ReactNode {
  const bodies = [value].flat();
  const set: Change<string[]> = (document, list) =>
    change(document, list.length > 1 ? list : (list[0] ?? ''));
  return (
    <>
      {bodies.map((body, index) => (
        <div key={index} className="grid grid-cols-[1fr_auto] items-start">
          <TextField
            bare
            mono
            rows={bodies.length > 1 ? 1 : 2}
            label={index === 0 ? 'Body' : `Body ${index + 1}`}
            value={body}
            change={(document, text) => set(document, bodies.with(index, text))}
          />
          {bodies.length > 1 && (
            <IconButton
              label={`Remove body ${index + 1}`}
              icon={X}
              className="ml-1"
              onClick={() => edit((document) => set(document, bodies.toSpliced(index, 1)))}
            />
          )}
        </div>
      ))}
      <Hint>{'{{n}}'} stands for the number of the message. Several bodies are sent in turn.</Hint>
      <Button small icon={Plus} onClick={() => edit((document) => set(document, [...bodies, '']))}>
        Add body
      </Button>
    </>
  );
}

export function ProducerPanel({ document, target, item }: PanelProps<'producer'>): ReactNode {
  const patch = patchOf(target);
  const field = fieldsOf(item, patch);
  const stops = previewOf(document, item);
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Sends to"
        {...field('exchange')}
        options={[
          [undefined, 'nothing yet'],
          ['', 'default exchange: the key names a queue'],
          ...namesNear(document, target, 'exchange'),
        ]}
      />
      <TextField mono label="Routing key" {...field('routing_key')} />
      <NumberField
        fractional
        label="Rate (per second)"
        min={0.01}
        max={limits.ratePerSecond}
        {...field('rate')}
      />
      <CheckField label="Mandatory" {...field('mandatory')} hint="an unroutable message comes back" />
      {stops && (
        <Section title="Where this key would go">
          <Why stops={stops} />
        </Section>
      )}
      <Section title="Message body">
        <Bodies {...field('body')} />
      </Section>
      <Section title="Properties">
        <PropertyFields {...field('properties')} />
      </Section>
      <Section title="Headers">
        <TableEditor noun="header" {...field('headers')} />
      </Section>
      <Section title="Keys to choose from">
        <TextField
          bare
          mono
          rows={3}
          label="Keys, one a line"
          placeholder="one key a line"
          value={item.keys.join('\n')}
          change={(edited, text) => patch(edited, { keys: text.split('\n').filter((key) => key !== '') })}
        />
        <CheckField label="Send them in turn" {...field('rotate_keys')} />
      </Section>
    </>
  );
}
