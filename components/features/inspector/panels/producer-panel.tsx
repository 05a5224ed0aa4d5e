import type { ReactNode } from 'react';
import { describeSafety } from '@/components/features/canvas/nodes/node-text';
import { useExternalObjects } from '@/components/features/canvas/view/displayed-document';
import { Section } from '@/components/features/glossary/section';
import { RouteExplanation } from '@/components/features/message/route-explanation';
import { previewRoute } from '@/components/features/message/route-preview';
import { Hint, TwoColumns } from '@/components/ui/blocks';
import { limits } from '@/lib/document/limits';
import { packSchema, requestSchema, retrySchema, type SafetyMode } from '@/lib/document/producer';
import type { Producer } from '@/lib/document/schema';
import { withExternal } from '@/lib/events/external';
import { duration, plural } from '@/lib/events/units';
import { CollapsibleGroup } from '../fields/collapsible-group';
import { bindFields, CheckField, NumberField, SelectField, TextField, type Patch } from '../fields/fields';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { OptionalSettings } from '../fields/optional-settings';
import { TableEditor } from '../fields/table-editor';
import { ConnectionGroup, Counts, ProtocolField, SeedField } from './client-fields';
import { BodyFields, PlaceholderHelp, PropertyFields } from './message-fields';
import { TargetsGroup } from './target-fields';

const safeties: Record<SafetyMode, [label: string, hint: string]> = {
  none: ['none', 'It never learns whether the broker took a message.'],
  'confirm-each': ['confirms, one by one', 'It waits for each confirm before the next message.'],
  'confirm-batch': ['confirms, in batches', 'It waits after each batch. One nack fails the whole batch.'],
  'confirm-async': ['confirms, asynchronous', 'It sends on, and notes each confirm as it comes.'],
  transaction: ['transactions', 'No queue sees a message until the commit.'],
};

const bodyTypes = [
  ['text', 'text'],
  ['json', 'JSON'],
  ['binary', 'binary, in hex'],
] as const;

const MAX_DELAYS_LISTED = 5;

interface PartProps {
  item: Producer;
  patch: Patch<Producer>;
}

function describeRetryDelays({ attempts, first_ms, factor, max_ms }: NonNullable<Producer['retry']>): string {
  const waits = Array.from({ length: Math.min(attempts, MAX_DELAYS_LISTED) }, (_, index) =>
    duration(Math.min(max_ms, first_ms * factor ** index)),
  );
  return `It waits ${waits.join(', ')}${attempts > MAX_DELAYS_LISTED ? ' and so on' : ''}, and then gives up.`;
}

function BodyGroup({ item, patch }: PartProps): ReactNode {
  const field = bindFields(item, patch);
  const bodies = [item.body].flat();
  return (
    <CollapsibleGroup
      startsOpen
      title="Message body"
      summary={[bodies.length > 1 ? `${bodies.length} in turn` : bodies[0]]}
    >
      <BodyFields {...field('body')} type={item.body_type} />
      <SelectField label="Body type" {...field('body_type')} options={bodyTypes} />
    </CollapsibleGroup>
  );
}

function RepeatingGroup({ item, patch }: PartProps): ReactNode {
  const field = bindFields(item, patch);
  const { rate, burst, count } = item;
  return (
    <CollapsibleGroup
      title="Repeating"
      summary={[`${rate}/s`, burst > 1 && `${burst} at once`, count !== undefined && `${count} in all`]}
    >
      <NumberField
        fractional
        label="Rate (per second)"
        min={0.01}
        max={limits.ratePerSecond}
        {...field('rate')}
      />
      <TwoColumns>
        <NumberField label="Burst" min={1} max={limits.sendCount} {...field('burst')} hint="sent together" />
        <NumberField label="Count" placeholder="no end" min={1} {...field('count')} hint="then it stops" />
      </TwoColumns>
    </CollapsibleGroup>
  );
}

function SafetyGroup({ item, patch }: PartProps): ReactNode {
  const field = bindFields(item, patch);
  const { safety, auto_commit, retry } = item;
  return (
    <CollapsibleGroup title="Safety" summary={[describeSafety(item), retry && 'retries']}>
      <SelectField
        label="Makes sure by"
        {...field('safety')}
        options={Object.entries(safeties).map(([value, [label]]) => [value as SafetyMode, label] as const)}
        hint={safeties[safety][1]}
      />
      {safety === 'transaction' && (
        <CheckField
          label="Commits by itself"
          {...field('auto_commit')}
          hint="or else you commit or roll back, on the node"
        />
      )}
      {(safety === 'confirm-batch' || (safety === 'transaction' && auto_commit)) && (
        <NumberField label="Batch size" min={1} max={limits.unconfirmedMessages} {...field('batch_size')} />
      )}
      <OptionalSettings
        label="Retry"
        hint="after a nack or a lost connection"
        schema={retrySchema}
        {...field('retry')}
      >
        {(part) => (
          <>
            <TwoColumns>
              <NumberField label="Retries" min={1} max={limits.retries} {...part('attempts')} />
              <NumberField label="First wait (ms)" min={1} max={limits.delayMs} {...part('first_ms')} />
              <NumberField fractional label="Times longer" min={1} max={100} {...part('factor')} />
              <NumberField label="Longest wait (ms)" min={1} max={limits.delayMs} {...part('max_ms')} />
            </TwoColumns>
            <Hint>
              {retry && describeRetryDelays(retry)}{' '}
              {safety === 'none' && 'With no confirms, it never hears of a nack.'}
            </Hint>
          </>
        )}
      </OptionalSettings>
    </CollapsibleGroup>
  );
}

function PackingGroup({ item, patch }: PartProps): ReactNode {
  return (
    <CollapsibleGroup title="Packing" summary={[item.pack ? `${item.pack.count} in one` : 'off']}>
      <OptionalSettings
        label="Pack messages"
        hint="several with one key go out as one"
        schema={packSchema}
        {...bindFields(item, patch)('pack')}
      >
        {(part) => (
          <>
            <Hint>A pack goes out when the first of these is reached.</Hint>
            <TwoColumns>
              <NumberField label="Messages" min={1} max={limits.unconfirmedMessages} {...part('count')} />
              <NumberField
                label="Bytes"
                placeholder="any"
                min={1}
                max={limits.packBytes}
                {...part('bytes')}
              />
              <NumberField label="Waited (ms)" min={1} max={limits.delayMs} {...part('timeout_ms')} />
            </TwoColumns>
          </>
        )}
      </OptionalSettings>
    </CollapsibleGroup>
  );
}

function RequestGroup({ item, patch, queues }: PartProps & { queues: string[] }): ReactNode {
  const { request } = item;
  return (
    <CollapsibleGroup
      title="Request and reply"
      summary={[request ? (request.reply_queue ?? 'direct reply-to') : 'off']}
    >
      <OptionalSettings
        label="Wait for replies"
        hint="sets reply_to and a correlation_id"
        schema={requestSchema}
        {...bindFields(item, patch)('request')}
      >
        {(part) => (
          <>
            <SelectField
              label="Replies come by"
              {...part('reply_queue')}
              options={[[undefined, 'direct reply-to: no queue'], ...queues]}
              hint="A worker answers if it has a reply rule."
            />
            <TwoColumns>
              <NumberField label="Time-out (ms)" min={1} max={limits.delayMs} {...part('timeout_ms')} />
              <NumberField label="Replies to each" min={1} max={limits.instances} {...part('replies')} />
            </TwoColumns>
          </>
        )}
      </OptionalSettings>
    </CollapsibleGroup>
  );
}

export function ProducerPanel({ document, target, item }: PanelProps<'producer'>): ReactNode {
  const patch = nodePatch(target);
  const field = bindFields(item, patch);
  const visits = previewRoute(withExternal(document, useExternalObjects()), item);
  const { keys, rotate_keys, properties, headers } = item;
  const named = Object.keys(properties).filter((name) => name !== 'delivery_mode');
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Sends to"
        {...field('exchange')}
        options={[
          [undefined, 'nothing yet'],
          ['', 'default exchange: the key names a queue'],
          ...namesInVhost(document, target, 'exchange'),
        ]}
      />
      <TextField mono label="Routing key" {...field('routing_key')} />
      <ProtocolField item={item} patch={patch} />
      {item.protocol === '0-9-1' && (
        <CheckField label="Mandatory" {...field('mandatory')} hint="an unroutable message comes back" />
      )}
      {visits && (
        <Section title="Where this key would go">
          <RouteExplanation visits={visits} />
        </Section>
      )}
      <BodyGroup item={item} patch={patch} />
      <CollapsibleGroup title="Placeholders" summary={['{{n}} and others']}>
        <PlaceholderHelp />
        <SeedField item={item} patch={patch} decides="choices" />
      </CollapsibleGroup>
      <CollapsibleGroup
        title="Several keys"
        summary={[keys.length > 0 && plural(keys.length, 'key') + (rotate_keys ? ' in turn' : '')]}
      >
        <TextField
          hideLabel
          mono
          rows={3}
          label="Keys, one a line"
          placeholder="one key a line"
          value={keys.join('\n')}
          change={(edited, text) => patch(edited, { keys: text.split('\n').filter((key) => key !== '') })}
        />
        <CheckField
          label="Send them in turn"
          {...field('rotate_keys')}
          hint="or else choose one on the node"
        />
      </CollapsibleGroup>
      <TargetsGroup document={document} item={item} patch={patch} />
      <CollapsibleGroup
        title="Properties"
        summary={[properties.delivery_mode === 2 && 'persistent', ...named]}
      >
        <PropertyFields {...field('properties')} />
      </CollapsibleGroup>
      <CollapsibleGroup
        title={item.protocol === '1.0' ? 'Application properties' : 'Headers'}
        summary={Object.keys(headers)}
      >
        <TableEditor noun="header" {...field('headers')} />
      </CollapsibleGroup>
      <RepeatingGroup item={item} patch={patch} />
      <SafetyGroup item={item} patch={patch} />
      <PackingGroup item={item} patch={patch} />
      <RequestGroup item={item} patch={patch} queues={namesInVhost(document, target, 'queue')} />
      <ConnectionGroup target={target} item={item} patch={patch} />
      <Counts target={target} />
    </>
  );
}
