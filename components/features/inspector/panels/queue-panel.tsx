import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { useNodeView, useWorkbench } from '@/components/state/hooks';
import { Hint, TwoColumns } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { idOf } from '@/lib/document/identity';
import { withEntry } from '@/lib/document/table';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { queueArguments } from '@/lib/semantics/validation/queue';
import { bindFields, CheckField, NumberField, SelectField, TextField } from '../fields/fields';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { bindEntries, TableEditor } from '../fields/table-editor';

const overflows = [
  [undefined, 'drop-head: drop the oldest'],
  ['reject-publish', 'reject-publish: refuse the newest'],
  ['reject-publish-dlx', 'reject-publish-dlx: and dead-letter it'],
] as const;

export function DeadLetterFields({ document, target, item }: PanelProps<'queue'>): ReactNode {
  const patch = nodePatch(target);
  const argument = bindEntries(item.arguments, bindFields(item, patch)('arguments').change);
  const [exchange, key] = [
    argument.text('x-dead-letter-exchange'),
    argument.text('x-dead-letter-routing-key'),
  ];
  const toQueue = exchange.value === '';
  return (
    <>
      <SelectField
        label="Dead-letter exchange"
        value={exchange.value}
        options={[
          [undefined, 'none'],
          ['', 'default exchange: straight to a queue'],
          ...namesInVhost(document, target, 'exchange'),
        ]}
        hint="Gets what is rejected, expires or overflows."
        change={(edited, name) => {
          // The broker refuses a dead-letter key without an exchange.
          const table =
            name === undefined
              ? withEntry(item.arguments, 'x-dead-letter-routing-key', undefined)
              : item.arguments;
          return patch(edited, { arguments: withEntry(table, 'x-dead-letter-exchange', name) });
        }}
      />
      <TextField
        mono
        label="Dead-letter routing key"
        value={key.value ?? ''}
        placeholder={toQueue ? 'the name of a queue' : "the message's own"}
        suggestions={toQueue ? namesInVhost(document, target, 'queue') : undefined}
        change={(edited, text) => key.change(edited, text || undefined)}
      />
    </>
  );
}

export function QueuePanel(props: PanelProps<'queue'>): ReactNode {
  const { run } = useWorkbench();
  const { document, target, item } = props;
  const view = useNodeView(idOf(target));
  const patch = nodePatch(target);
  const field = bindFields(item, patch);
  const argument = bindEntries(item.arguments, field('arguments').change);
  const policy = policyFor(item, document.policies);
  const type = queueType(item);
  const isStream = type === 'stream';
  // Show an argument that streams do not support only while it is set, so that the user can remove it.
  const offers = (...names: string[]): boolean =>
    !isStream ||
    names.some((name) => Object.hasOwn(item.arguments, name) || queueArguments.get(name)?.includes(type));
  const nameHint =
    item.anonymous &&
    `Only a label. The broker ${view?.brokerName ? `named it ${view.brokerName}` : 'chooses the name'}.`;
  return (
    <>
      <NameField target={target} hint={nameHint} />
      <SelectField
        label="Type"
        value={type}
        options={['classic', 'quorum', 'stream']}
        hint={
          isStream &&
          'It keeps its messages, and each consumer reads from an offset of its own. It needs RabbitMQ.'
        }
        change={(edited, next) =>
          argument.text('x-queue-type').change(edited, next === 'classic' ? undefined : next)
        }
      />
      {Boolean(view?.ready) && !isStream && (
        <Button
          tone="danger"
          onClick={() => run.performSteps({ do: 'purge', queue: item.name, vhost: item.vhost })}
        >
          Purge ready messages
        </Button>
      )}
      <Section title="Limits">
        <TwoColumns>
          {offers('x-message-ttl') && (
            <NumberField label="Message TTL (ms)" placeholder="none" {...argument.number('x-message-ttl')} />
          )}
          {offers('x-expires') && (
            <NumberField
              label="Queue expiry (ms)"
              placeholder="never"
              min={1}
              {...argument.number('x-expires')}
            />
          )}
          {offers('x-max-length') && (
            <NumberField label="Max length" placeholder="none" {...argument.number('x-max-length')} />
          )}
          <NumberField label="Max bytes" placeholder="none" {...argument.number('x-max-length-bytes')} />
          {offers('x-max-priority') && (
            <NumberField
              label="Max priority"
              placeholder={type === 'classic' ? 'none' : 'classic only'}
              max={255}
              {...argument.number('x-max-priority')}
            />
          )}
          {offers('x-delivery-limit') && (
            <NumberField
              label="Delivery limit"
              placeholder={type === 'quorum' ? "the broker's" : 'quorum only'}
              min={-1}
              {...argument.number('x-delivery-limit')}
            />
          )}
        </TwoColumns>
        {offers('x-overflow') && (
          <SelectField<string | undefined>
            label="Overflow"
            {...argument.text('x-overflow')}
            options={overflows}
          />
        )}
      </Section>
      {offers('x-dead-letter-exchange', 'x-dead-letter-routing-key') && (
        <Section title="Dead letters">
          <DeadLetterFields {...props} />
        </Section>
      )}
      <Section title="Options">
        <CheckField label="Durable" {...field('durable')} hint="survives a restart of the broker" />
        {(!isStream || item.auto_delete) && (
          <CheckField label="Auto-delete" {...field('auto_delete')} hint="goes with its last consumer" />
        )}
        {(!isStream || item.exclusive) && (
          <CheckField label="Exclusive" {...field('exclusive')} hint="belongs to one connection" />
        )}
        {(!isStream || item.anonymous) && (
          <CheckField
            label="Anonymous"
            value={item.anonymous}
            hint="the broker chooses its name"
            change={(edited, on) =>
              patch(edited, { anonymous: on, exclusive: on, auto_delete: on, durable: !on })
            }
          />
        )}
        {offers('x-single-active-consumer') && (
          <CheckField
            label="Single active consumer"
            value={item.arguments['x-single-active-consumer'] === true}
            hint="the others stand by"
            change={(edited, on) =>
              patch(edited, {
                arguments: withEntry(item.arguments, 'x-single-active-consumer', on || undefined),
              })
            }
          />
        )}
      </Section>
      <Section title="Arguments">
        {policy && (
          <Hint>
            Policy “{policy.name}” applies too. An argument beats it, except for limits and TTLs, where the
            lower wins.
          </Hint>
        )}
        <TableEditor
          noun="argument"
          {...field('arguments')}
          suggestions={[...queueArguments.keys()].filter((name) => offers(name))}
        />
      </Section>
    </>
  );
}
