import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { limits } from '@/lib/document/limits';
import { outcomes, type Rule } from '@/lib/document/schema';
import { edit, type Change } from '../editor/store';
import { Button, IconButton } from '../ui/button';
import {
  Card,
  CheckField,
  fieldsOf,
  Hint,
  NumberField,
  Pair,
  Section,
  SelectField,
  TextField,
} from './fields';
import { NameField, namesNear, patchOf, type PanelProps } from './node-fields';
import { TableEditor } from './table-editor';

const modes = [
  ['auto-ack', 'auto-ack'],
  ['by-hand', 'by hand'],
  ['worker', 'worker'],
] as const;

const modeHints = {
  'auto-ack': 'The broker forgets a message as it sends it, so a crash loses it.',
  'by-hand': 'It holds each message until you ack, reject or requeue it.',
  worker: 'It works on one message at a time, then settles it.',
};

function RuleFields({
  value: rule,
  change,
  number,
}: {
  value: Rule;
  change: Change<Rule | undefined>;
  number: number;
}): ReactNode {
  const when = fieldsOf(rule.when, (document, part) => {
    const conditions = Object.entries({ ...rule.when, ...part }).filter(
      ([, value]) => value !== undefined && value !== '',
    );
    return change(document, { ...rule, when: Object.fromEntries(conditions) });
  });
  return (
    <Card label={`Rule ${number}`}>
      <div className="flex items-center justify-between">
        <span className="font-medium">Rule {number}</span>
        <IconButton
          label="Remove rule"
          icon={X}
          onClick={() => edit((document) => change(document, undefined))}
        />
      </div>
      <Pair>
        <TextField
          mono
          label="If the key is"
          placeholder="anything"
          {...when('routing_key')}
          value={rule.when.routing_key ?? ''}
        />
        <TextField
          mono
          label="and the body has"
          placeholder="anything"
          {...when('body_contains')}
          value={rule.when.body_contains ?? ''}
        />
        <NumberField label="up to attempt" placeholder="any" min={1} {...when('attempt_at_most')} />
        <SelectField
          label="then"
          value={rule.outcome}
          options={outcomes}
          change={(document, outcome) => change(document, { ...rule, outcome })}
        />
      </Pair>
    </Card>
  );
}

export function ConsumerPanel({ document, target, item }: PanelProps<'consumer'>): ReactNode {
  const field = fieldsOf(item, patchOf(target));
  const { value: rules, change: setRules } = field('rules');
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Reads from"
        {...field('queue')}
        options={[[undefined, 'nothing yet'], ...namesNear(document, target, 'queue')]}
      />
      <SelectField label="Mode" {...field('mode')} options={modes} hint={modeHints[item.mode]} />
      {item.mode !== 'auto-ack' && (
        <NumberField
          label="Prefetch"
          max={limits.prefetch}
          {...field('prefetch')}
          hint="The most unacked messages that it holds. 0 sets no limit."
        />
      )}
      {item.mode === 'worker' && (
        <Section title="Work">
          <Pair>
            <NumberField label="Work time (ms)" max={limits.delayMs} {...field('work_ms')} />
            <NumberField label="Per dot in body (ms)" max={limits.delayMs} {...field('work_ms_per_dot')} />
          </Pair>
          {rules.map((rule, index) => (
            <RuleFields
              key={index}
              number={index + 1}
              value={rule}
              change={(edited, next) => setRules(edited, rules.toSpliced(index, 1, ...(next ? [next] : [])))}
            />
          ))}
          <Hint>The first rule that fits settles a message. With none, it is acked.</Hint>
          <Button
            small
            icon={Plus}
            onClick={() => edit((edited) => setRules(edited, [...rules, { when: {}, outcome: 'reject' }]))}
          >
            Add rule
          </Button>
        </Section>
      )}
      <Section title="Options">
        <CheckField label="Starts with the run" {...field('autostart')} />
        <CheckField label="Exclusive" {...field('exclusive')} hint="the only consumer of its queue" />
      </Section>
      <Section title="Arguments">
        <TableEditor noun="argument" {...field('arguments')} suggestions={['x-priority']} />
      </Section>
    </>
  );
}
