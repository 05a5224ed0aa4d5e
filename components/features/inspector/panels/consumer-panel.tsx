import type { ReactNode } from 'react';
import { consumerChips } from '@/components/features/canvas/nodes/node-text';
import { queueTypesReadBy } from '@/components/features/canvas/view/queue-types';
import { Hint, TwoColumns } from '@/components/ui/blocks';
import { idempotentSchema, isAutoAck, queuesOf } from '@/lib/document/consumer';
import { changeQueues } from '@/lib/document/edits/connect';
import { refOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Consumer } from '@/lib/document/schema';
import { getEntry, withEntry } from '@/lib/document/table';
import { duration, plural } from '@/lib/events/units';
import { profileOf } from '@/lib/semantics/version-profile';
import { CollapsibleGroup } from '../fields/collapsible-group';
import { bindFields, CheckField, NumberField, SelectField, TextField, type Patch } from '../fields/fields';
import { NameList } from '../fields/name-list';
import { NameField, namesInVhost, nodePatch, type PanelProps } from '../fields/node-fields';
import { OptionalSettings } from '../fields/optional-settings';
import { bindEntries, TableEditor } from '../fields/table-editor';
import { ConnectionGroup, Counts, ProtocolField, SeedField } from './client-fields';
import { RulesEditor } from './rules-editor';

const modes = [
  ['auto-ack', 'auto-ack'],
  ['by-hand', 'by hand'],
  ['worker', 'worker'],
] as const;

const modeHints = {
  'auto-ack': 'The broker forgets a message as it sends it, so a crash loses it.',
  'by-hand': 'It holds each message until you ack, reject, requeue or nack it.',
  worker: 'It works on one message at a time, then settles it.',
};

const amqp1ModeHints: Partial<typeof modeHints> = {
  'auto-ack': 'Settled automatically, as the broker sends it, so a crash loses it.',
  'by-hand': 'It holds each message until you accept, release, reject or modify it.',
};

const DEFAULT_POLL_MS = 1_000;
/** A consumer's priority is a signed 32-bit number. */
const PRIORITIES = { min: -(2 ** 31), max: 2 ** 31 - 1 };

interface PartProps {
  item: Consumer;
  patch: Patch<Consumer>;
}

function WorkGroup({ item, patch }: PartProps): ReactNode {
  const field = bindFields(item, patch);
  const { work_ms, work_ms_max, work_ms_per_dot } = item;
  const time = duration(work_ms) + (work_ms_max === undefined ? '' : ` to ${duration(work_ms_max)}`);
  return (
    <CollapsibleGroup
      startsOpen
      title="Work"
      summary={[time, work_ms_per_dot > 0 && `${duration(work_ms_per_dot)} a dot`]}
    >
      <TwoColumns>
        <NumberField
          label="Work time (ms)"
          max={limits.delayMs}
          value={work_ms}
          // Remove the upper bound if the new time exceeds it.
          change={(document, ms = 0) =>
            patch(document, { work_ms: ms, ...(ms > (work_ms_max ?? ms) && { work_ms_max: undefined }) })
          }
        />
        <NumberField
          label="Up to (ms)"
          placeholder="fixed"
          max={limits.delayMs}
          value={work_ms_max}
          change={(document, ms) => {
            if (ms !== undefined && ms < work_ms)
              throw new InputError(`The range must end at ${work_ms} ms or later.`);
            return patch(document, { work_ms_max: ms });
          }}
        />
        <NumberField label="Per dot in body (ms)" max={limits.delayMs} {...field('work_ms_per_dot')} />
      </TwoColumns>
    </CollapsibleGroup>
  );
}

function StreamOffsetField({ item, patch }: PartProps): ReactNode {
  return (
    <TextField
      mono
      label="Starts at"
      placeholder="next"
      suggestions={['first', 'last', 'next', '0', '10m']}
      value={String(getEntry(item.arguments, 'x-stream-offset') ?? '')}
      change={(document, text) =>
        patch(document, {
          arguments: withEntry(
            item.arguments,
            'x-stream-offset',
            /^\d+$/.test(text) ? Number(text) : text || undefined,
          ),
        })
      }
      hint="first, last (the last chunk), next, an offset from 0, or an age such as 10m."
    />
  );
}

function DuplicatesGroup({ item, patch }: PartProps): ReactNode {
  return (
    <CollapsibleGroup title="Duplicates" summary={[item.idempotent ? 'skipped' : 'worked on again']}>
      <OptionalSettings
        label="Idempotent"
        hint="acks a message_id that it has done, with no effect"
        schema={idempotentSchema}
        {...bindFields(item, patch)('idempotent')}
      >
        {(field) => (
          <>
            <TwoColumns>
              <NumberField label="Claim for (ms)" min={1} max={limits.delayMs} {...field('claim_ms')} />
              <NumberField label="Remember (ms)" min={1} max={limits.delayMs} {...field('remember_ms')} />
            </TwoColumns>
            <Hint>
              It claims an id before the work, and remembers it as done afterwards. The producer must set a
              message_id.
            </Hint>
          </>
        )}
      </OptionalSettings>
    </CollapsibleGroup>
  );
}

function ReceivingGroup({ item, patch, queues }: PartProps & { queues: string[] }): ReactNode {
  const field = bindFields(item, patch);
  const [own, subscribes] = [queuesOf(item), item.poll_ms === undefined];
  const summary = [
    own.length > 1 && plural(own.length, 'queue'),
    item.mode === 'worker' && item.auto_ack && 'auto-ack',
    ...consumerChips({ ...item, mode: 'by-hand', stop_after: undefined }),
  ];
  return (
    <CollapsibleGroup title="Receiving" summary={summary}>
      {own.length > 0 && (
        <NameList
          value={own.slice(1)}
          change={(document, more) =>
            changeQueues(document, refOf('consumer', item), () => [...own.slice(0, 1), ...more])
          }
          names={queues.filter((name) => name !== own[0])}
          labelOf={(index) => `Also reads from${index > 0 ? ` (${index + 1})` : ''}`}
          addLabel="Read another queue"
        />
      )}
      <NumberField
        label="Instances"
        min={1}
        max={limits.instances}
        {...field('instances')}
        hint="Copies of it that compete, each with its own channel."
      />
      <CheckField
        label="Poll"
        hint="asks with basic.get, in place of subscribing"
        value={!subscribes}
        change={(document, on) => patch(document, { poll_ms: on ? DEFAULT_POLL_MS : undefined })}
      />
      {subscribes ? (
        <>
          <CheckField label="Exclusive" {...field('exclusive')} hint="the only consumer of its queue" />
          <NumberField
            label="Consumer priority"
            placeholder="0"
            {...PRIORITIES}
            {...bindEntries(item.arguments, field('arguments').change).number('x-priority')}
            hint="x-priority. Others get messages only while the highest is full."
          />
        </>
      ) : (
        <NumberField
          label="Poll every (ms)"
          min={limits.shortestPollMs}
          max={limits.delayMs}
          value={item.poll_ms}
          change={(document, poll_ms = DEFAULT_POLL_MS) => patch(document, { poll_ms })}
        />
      )}
      {item.mode === 'worker' && (
        <CheckField label="Auto-ack" {...field('auto_ack')} hint="what it has not finished is lost with it" />
      )}
      <CheckField label="Unpack" {...field('unpack')} hint="takes a pack as the messages in it" />
    </CollapsibleGroup>
  );
}

export function ConsumerPanel({ document, target, item }: PanelProps<'consumer'>): ReactNode {
  const patch = nodePatch(target);
  const field = bindFields(item, patch);
  const { mode, rules, autostart, stop_after } = item;
  const isAmqp1 = item.protocol === '1.0';
  const profile = profileOf(document);
  const types = queueTypesReadBy(item, document);
  const readsStream = types.includes('stream');
  const hasOwnTimeout = profile.consumerTimeoutBy === 'queue' && types.includes('quorum');
  const timeout = bindEntries(item.arguments, field('arguments').change).number('x-consumer-timeout');
  const [queues, [first, ...more]] = [namesInVhost(document, target, 'queue'), queuesOf(item)];
  return (
    <>
      <NameField target={target} />
      <SelectField
        label="Reads from"
        value={first}
        options={[[undefined, 'nothing yet'], ...queues]}
        change={(edited, queue) => changeQueues(edited, target, () => queuesOf({ queue, more_queues: more }))}
      />
      <SelectField
        label="Mode"
        {...field('mode')}
        options={modes}
        hint={(isAmqp1 && amqp1ModeHints[mode]) || modeHints[mode]}
      />
      <ProtocolField item={item} patch={patch} />
      {isAmqp1 && (
        <NumberField
          label="Link credit"
          min={1}
          max={limits.prefetch}
          {...field('credit')}
          hint="How many messages the broker may send. Settling one grants another."
        />
      )}
      {readsStream && <StreamOffsetField item={item} patch={patch} />}
      {!isAmqp1 && (readsStream || !isAutoAck(item)) && item.poll_ms === undefined && (
        <NumberField
          label="Prefetch"
          max={limits.prefetch}
          {...field('prefetch')}
          hint={`The most unacked messages that it holds. ${readsStream ? 'A stream needs a limit.' : types.includes('quorum') ? 'A quorum queue reads 0 as 2,000.' : '0 sets no limit.'}`}
        />
      )}
      {(timeout.value !== undefined ||
        (hasOwnTimeout && !isAmqp1 && !isAutoAck(item) && item.poll_ms === undefined)) && (
        <NumberField
          label="Consumer timeout (ms)"
          placeholder="the queue’s"
          {...timeout}
          hint={
            hasOwnTimeout
              ? 'How long it may leave a message unacked, in place of its queue’s timeout.'
              : `On RabbitMQ ${profile.series}, this has no effect with this queue.`
          }
        />
      )}
      {mode === 'worker' && (
        <>
          <WorkGroup item={item} patch={patch} />
          <CollapsibleGroup
            title="Rules"
            summary={rules.length > 0 ? rules.map(({ outcome }) => outcome) : ['acks everything']}
          >
            <RulesEditor
              {...field('rules')}
              // List the consumer's own queues last, because a rule rarely publishes to them.
              queues={queues.toSorted(
                (a, b) => Number(queuesOf(item).includes(a)) - Number(queuesOf(item).includes(b)),
              )}
              isAmqp1={isAmqp1}
              profile={profile}
              exchanges={namesInVhost(document, target, 'exchange')}
            />
            <SeedField item={item} patch={patch} decides="chances and work times" />
          </CollapsibleGroup>
          <DuplicatesGroup item={item} patch={patch} />
        </>
      )}
      <ReceivingGroup item={item} patch={patch} queues={queues} />
      <CollapsibleGroup
        title="Start and stop"
        summary={[!autostart && 'starts by hand', stop_after !== undefined && `stops after ${stop_after}`]}
      >
        <CheckField label="Starts with the run" {...field('autostart')} />
        <NumberField
          label="Stop after"
          placeholder="never"
          min={1}
          {...field('stop_after')}
          hint="It stops once it has settled this many messages."
        />
      </CollapsibleGroup>
      <CollapsibleGroup title="Arguments" summary={Object.keys(item.arguments)}>
        <TableEditor
          noun="argument"
          {...field('arguments')}
          suggestions={['x-priority', ...(hasOwnTimeout ? ['x-consumer-timeout'] : [])]}
        />
      </CollapsibleGroup>
      <ConnectionGroup target={target} item={item} patch={patch} />
      <Counts target={target} />
    </>
  );
}
