import { ArrowDown, ArrowUp, Plus, X } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Change } from '@/components/state/editor/editor';
import { useWorkbench } from '@/components/state/hooks';
import { Card, Hint, TwoColumns } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import { Menu, MenuItem } from '@/components/ui/popup/menu';
import { settlementOf } from '@/lib/document/consumer';
import { isCatchAll, withOutcome } from '@/lib/document/edits/worker-rules';
import { InputError } from '@/lib/document/io/load';
import type { WorkerRule } from '@/lib/document/schema';
import { describeLimitEffect } from '@/lib/explain/delivery-limit-text';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import {
  bindFields,
  CheckField,
  NumberField,
  optionalText,
  SelectField,
  TextField,
  withoutBlanks,
} from '../fields/fields';
import { NameList } from '../fields/name-list';

type Condition = keyof WorkerRule['when'];

/** The exchanges and queues that a rule can publish to, the worker's protocol, and the drawing's version. */
interface RuleContext {
  exchanges: string[];
  isAmqp1: boolean;
  profile: VersionProfile;
  queues: string[];
}

interface RuleProps {
  value: WorkerRule;
  change: Change<WorkerRule>;
}

const conditions: Record<Condition, string> = {
  routing_key: 'The key is',
  body_contains: 'The body has',
  header: 'Header',
  attempt_at_least: 'From attempt',
  attempt_at_most: 'Up to attempt',
  chance: 'By chance, 0 to 1',
};

const outcomeHints: Record<WorkerRule['outcome'], [label: string, hint: string]> = {
  ack: ['ack', 'The work takes effect, and the broker forgets the message.'],
  reject: ['reject', 'The message is dead-lettered, or else dropped.'],
  requeue: ['requeue', 'The message goes back to its queue, to be delivered again.'],
  nack: ['nack', 'Like requeue or reject, but sent as basic.nack.'],
  crash: ['crash before the ack', 'The work takes effect, but the broker delivers the message again.'],
  reply: ['reply', 'Publishes to the message’s reply_to, then acks.'],
  forward: ['forward', 'Publishes to the next stage, then acks.'],
  retry: [
    'retry later',
    'Publishes to the next retry queue, then acks. Each needs a TTL, and dead letters that lead back.',
  ],
};

const amqp1Labels: Partial<Record<string, string>> = { ack: 'accept', requeue: 'release (requeue)' };

function ConditionField({ name, value: rule, change }: RuleProps & { name: Condition }): ReactNode {
  const field = bindFields(rule.when, (document, part) => {
    const when = withoutBlanks({ ...rule.when, ...part });
    if ((when.attempt_at_least ?? 1) > (when.attempt_at_most ?? Infinity))
      throw new InputError('The first attempt is after the last, so this rule would never fit.');
    return change(document, { ...rule, when });
  });
  const label = conditions[name];
  if (name === 'routing_key' || name === 'body_contains')
    return <TextField mono label={label} placeholder="anything" {...optionalText(field(name))} />;
  if (name === 'chance')
    return <NumberField fractional label={label} placeholder="always" max={1} {...field(name)} />;
  if (name !== 'header') return <NumberField label={label} placeholder="any" min={1} {...field(name)} />;
  const { value: header, change: set } = field('header');
  return (
    <TwoColumns>
      <TextField
        mono
        label={label}
        placeholder="name"
        value={header?.name ?? ''}
        change={(document, text) => set(document, text === '' ? undefined : { ...header, name: text })}
      />
      {header && (
        <TextField
          mono
          label="is"
          placeholder="anything"
          value={header.equals ?? ''}
          change={(document, text) =>
            set(document, { name: header.name, ...(text !== '' && { equals: text }) })
          }
        />
      )}
    </TwoColumns>
  );
}

function Conditions({ value: rule, change }: RuleProps): ReactNode {
  const { editor } = useWorkbench();
  const names = Object.keys(conditions) as Condition[];
  const given = names.filter((name) => rule.when[name] !== undefined);
  // The document cannot hold a blank condition, so remember here which blank fields to keep showing.
  const [kept, keep] = useState(given);
  const shown = names.filter((name) => given.includes(name) || kept.includes(name));
  const remove = (name: Condition): void => {
    keep(kept.filter((other) => other !== name));
    editor.edit((document) =>
      change(document, { ...rule, when: withoutBlanks({ ...rule.when, [name]: undefined }) }),
    );
  };
  return (
    <>
      {shown.map((name) => (
        <div key={name} className="grid grid-cols-[1fr_auto] items-start gap-1" onFocus={() => keep(shown)}>
          <ConditionField name={name} value={rule} change={change} />
          <IconButton
            label={`Remove condition: ${conditions[name]}`}
            icon={X}
            className="mt-6"
            onClick={() => remove(name)}
          />
        </div>
      ))}
      <div className="flex items-center justify-between gap-2">
        {shown.length === 0 && <Hint>Every message</Hint>}
        <Menu
          trigger={
            <Button small icon={Plus} disabled={shown.length === names.length}>
              Add condition
            </Button>
          }
        >
          {names
            .filter((name) => !shown.includes(name))
            .map((name) => (
              <MenuItem key={name} onSelect={() => keep([...shown, name])}>
                {name === 'header' ? 'It has the header' : conditions[name]}…
              </MenuItem>
            ))}
        </Menu>
      </div>
    </>
  );
}

function OutcomeFields({
  value: rule,
  change,
  exchanges,
  queues,
  isAmqp1,
  profile,
}: RuleProps & RuleContext): ReactNode {
  const field = bindFields(rule, (document, part) => change(document, { ...rule, ...part }));
  const { outcome } = rule;
  const settlement = settlementOf(rule);
  const limitEffect =
    settlement?.outcome === 'requeue' &&
    describeLimitEffect({ method: settlement.method, protocol: isAmqp1 ? '1.0' : '0-9-1' }, profile);
  return (
    <>
      <SelectField
        label="Then"
        value={outcome}
        // AMQP 1.0 has no nack.
        options={Object.entries(outcomeHints)
          .filter(([value]) => !isAmqp1 || value !== 'nack')
          .map(
            ([value, [label]]) =>
              [value as WorkerRule['outcome'], (isAmqp1 && amqp1Labels[value]) || label] as const,
          )}
        hint={[outcomeHints[settlement?.outcome ?? outcome][1], limitEffect].filter(Boolean).join(' ')}
        change={(document, chosen) => change(document, withOutcome(rule, chosen))}
      />
      {isAmqp1 && (outcome === 'requeue' || outcome === 'reject') && (
        <CheckField
          label="As modified"
          hint={
            outcome === 'requeue'
              ? 'a failed delivery, in place of released'
              : 'undeliverable here, in place of rejected'
          }
          value={rule.modified === true}
          change={(document, on) => change(document, { ...rule, modified: on || undefined })}
        />
      )}
      {outcome === 'nack' && (
        <CheckField
          label="With requeue"
          value={rule.requeue ?? true}
          change={(document, on) => change(document, { ...rule, requeue: on ? undefined : false })}
        />
      )}
      {outcome === 'forward' && (
        <>
          <SelectField
            label="Forward to"
            {...field('exchange')}
            value={rule.exchange || undefined}
            options={[[undefined, 'default exchange: the key names a queue'], ...exchanges]}
          />
          <TextField
            mono
            label="With the key"
            placeholder="the message’s own"
            suggestions={rule.exchange ? undefined : queues}
            {...optionalText(field('routing_key'))}
          />
        </>
      )}
      {(outcome === 'forward' || outcome === 'reply') && (
        <TextField
          mono
          label="With the body"
          placeholder="the message’s own"
          hint="{{body}} is the body that came in, and {{key}} its key."
          {...optionalText(field('body'))}
        />
      )}
      {outcome === 'retry' && (
        <>
          <NameList
            allowDuplicates
            {...field('queues')}
            value={rule.queues ?? []}
            names={queues}
            labelOf={(index) => `Retry ${index + 1} waits in`}
            addLabel="Add retry"
          />
          <SelectField
            label="After the last, park it in"
            {...field('park')}
            options={[[undefined, 'no queue: reject it'], ...queues]}
          />
        </>
      )}
    </>
  );
}

export function RulesEditor({
  value: rules,
  change,
  ...context
}: RuleContext & { value: WorkerRule[]; change: Change<WorkerRule[]> }): ReactNode {
  const { editor } = useWorkbench();
  // Rules have no id, so change every card's key when the order changes, to reset its state.
  const [order, setOrder] = useState(0);
  const rearrange = (next: WorkerRule[]): void => {
    setOrder(order + 1);
    editor.edit((document) => change(document, next));
  };
  const move = (rule: WorkerRule, from: number, to: number): void =>
    rearrange(rules.toSpliced(from, 1).toSpliced(to, 0, rule));
  const catchAllIndex = rules.findIndex(isCatchAll);
  return (
    <>
      <Hint>Once the work is done, the first rule that fits decides. With none, the message is acked.</Hint>
      {rules.map((rule, index) => {
        const props: RuleProps = {
          value: rule,
          change: (document, next) => change(document, rules.with(index, next)),
        };
        return (
          <Card key={`${order} ${index}`} label={`Rule ${index + 1}`}>
            <div className="flex items-center">
              <span className="grow font-medium">Rule {index + 1}</span>
              {index > 0 && (
                <IconButton
                  label="Move rule up"
                  icon={ArrowUp}
                  onClick={() => move(rule, index, index - 1)}
                />
              )}
              {index < rules.length - 1 && (
                <IconButton
                  label="Move rule down"
                  icon={ArrowDown}
                  onClick={() => move(rule, index, index + 1)}
                />
              )}
              <IconButton label="Remove rule" icon={X} onClick={() => rearrange(rules.toSpliced(index, 1))} />
            </div>
            {catchAllIndex >= 0 && catchAllIndex < index && (
              <p className="text-[11.5px] leading-snug text-caution">
                This never applies, since rule {catchAllIndex + 1} fits every message. Move it up.
              </p>
            )}
            <Conditions {...props} />
            <OutcomeFields {...props} {...context} />
          </Card>
        );
      })}
      <Button
        small
        icon={Plus}
        onClick={() =>
          editor.edit((document) => change(document, [...rules, { when: {}, outcome: 'reject' }]))
        }
      >
        Add rule
      </Button>
    </>
  );
}
