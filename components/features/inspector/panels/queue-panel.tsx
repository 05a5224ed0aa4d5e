import type { ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { useNodeView, useWorkbench } from '@/components/state/hooks';
import { Hint, TwoColumns } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { idOf } from '@/lib/document/identity';
import { withEntry } from '@/lib/document/table';
import {
  DEFAULT_STRICT_PRIORITY,
  MAX_STRICT_PRIORITY,
  queueSettings,
  type QueueSettings,
} from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { defaultQueueType, queueType } from '@/lib/semantics/settings/queue-type';
import { queueArgumentsOf } from '@/lib/semantics/validation/queue';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { bindFields, CheckField, NumberField, SelectField, TextField } from '../fields/fields';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { bindEntries, TableEditor } from '../fields/table-editor';
import { RedeliveryFields } from './redelivery-fields';

const overflows = [
  [undefined, 'drop-head: drop from the front'],
  ['reject-publish', 'reject-publish: refuse the newest'],
  ['reject-publish-dlx', 'reject-publish-dlx: and dead-letter it'],
] as const;

const strategies = [
  [undefined, 'at-most-once: may be lost'],
  ['at-least-once', 'at-least-once: kept until delivered'],
] as const;

const quorumPriorityRules: Record<VersionProfile['quorumPriorities'], string> = {
  none: 'has no priorities',
  'two-levels': 'has two priorities: 5 and up is high, and it serves two high messages for each normal one',
  strict: `has strict priorities from 0 to ${MAX_STRICT_PRIORITY}, and serves the highest first. A message without one has ${DEFAULT_STRICT_PRIORITY}`,
};

function durabilityRule(type: QueueSettings['type'], profile: VersionProfile): string {
  if (type === 'quorum') return '. A quorum queue must be durable.';
  if (type === 'stream') return '. A stream must be durable.';
  return profile.allowsTransientQueues
    ? ''
    : `. RabbitMQ ${profile.series} requires it, unless the queue is exclusive.`;
}

function PolicyHints({ policy, operatorPolicy, type }: QueueSettings): ReactNode {
  return (
    <>
      {policy !== undefined && (
        <Hint>
          Policy “{policy}” applies too. An argument beats it, except for limits and TTLs, where the lower
          wins
          {type === 'quorum' && ', and for the overflow, where the policy wins'}.
        </Hint>
      )}
      {operatorPolicy !== undefined && (
        <Hint>Operator policy “{operatorPolicy}” applies too. Nothing here can raise its limits.</Hint>
      )}
    </>
  );
}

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
  const scope = scopeOf(document);
  const [{ profile }, settings] = [scope, queueSettings(item, scope)];
  const { type } = settings;
  const [isStream, isQuorum] = [type === 'stream', type === 'quorum'];
  const known = queueArgumentsOf(profile);
  // An argument that the queue's type or version lacks is shown only while it is set, so that the user can remove it.
  const offers = (...names: string[]): boolean =>
    names.some((name) => Object.hasOwn(item.arguments, name) || known.get(name)?.includes(type));
  const overflow = argument.text('x-overflow');
  const maxAge = argument.text('x-max-age');
  const strategy = argument.text('x-dead-letter-strategy');
  const defaultType = defaultQueueType(item.vhost, document.vhosts);
  const typeHints = [
    type !== queueType(item) && 'It names no type, so it has its vhost’s default.',
    isStream && 'It keeps its messages, and each consumer reads from an offset of its own.',
    isQuorum && `On RabbitMQ ${profile.series}, it ${quorumPriorityRules[profile.quorumPriorities]}.`,
  ];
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
        hint={typeHints.filter(Boolean).join(' ')}
        change={(edited, next) =>
          argument
            .text('x-queue-type')
            .change(edited, next === 'classic' && next === defaultType ? undefined : next)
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
        </TwoColumns>
        {offers('x-max-age') && (
          <TextField
            label="Max age"
            value={maxAge.value ?? ''}
            placeholder="none"
            hint="A number and a unit of Y, M, D, h, m or s, like 7D."
            change={(edited, text) => maxAge.change(edited, text.trim() || undefined)}
          />
        )}
        {offers('x-overflow') && (
          <SelectField<string | undefined>
            label="Overflow"
            {...overflow}
            options={isQuorum ? overflows.slice(0, 2) : overflows}
            hint={
              isQuorum &&
              overflow.value === 'reject-publish-dlx' &&
              'A quorum queue treats this as drop-head.'
            }
          />
        )}
      </Section>
      <RedeliveryFields {...field('arguments')} type={type} profile={profile} />
      {offers('x-dead-letter-exchange', 'x-dead-letter-routing-key', 'x-dead-letter-strategy') && (
        <Section title="Dead letters">
          <DeadLetterFields {...props} />
          {offers('x-dead-letter-strategy') && (
            <SelectField<string | undefined>
              label="Dead-letter strategy"
              {...strategy}
              options={strategies}
              hint={
                strategy.value === 'at-least-once' &&
                (settings.deadLetter?.atLeastOnce
                  ? 'A dead letter that reaches no queue stays here, and counts towards the length limit.'
                  : 'This works only in a quorum queue with a dead-letter exchange and the overflow reject-publish.')
              }
            />
          )}
        </Section>
      )}
      <Section title="Options">
        <CheckField
          label="Durable"
          {...field('durable')}
          hint={`survives a restart of the broker${durabilityRule(type, profile)}`}
        />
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
        <PolicyHints {...settings} />
        <TableEditor
          noun="argument"
          {...field('arguments')}
          suggestions={[...known.keys()].filter(
            (name) => offers(name) && (name !== 'x-queue-master-locator' || profile.allowsMasterLocator),
          )}
        />
      </Section>
    </>
  );
}
