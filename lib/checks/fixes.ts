import { isAutoAck, settlementOf, streamSettingsFor, type WorkerRule } from '@/lib/document/consumer';
import { updateBinding } from '@/lib/document/edits/bindings';
import { addNode, renameEntry, updateNode } from '@/lib/document/edits/nodes';
import { removePolicy, updatePolicy } from '@/lib/document/edits/policies';
import {
  findNode,
  refOf,
  refTo,
  sameRef,
  type ItemByKind,
  type Ref,
  type Subject,
} from '@/lib/document/identity';
import type { Consumer, Document, NodeKind } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { isEmpty, withEntry, type Json, type Table } from '@/lib/document/table';
import { toOperatorPolicy } from '@/lib/semantics/settings/policy-scope';
import type { Violation } from '@/lib/semantics/validation/violation';
import type { Finding, Fix } from './problem';

/** Changes a subject's arguments or, for a policy, its definition. */
function changeTable(document: Document, subject: Subject, change: (table: Table) => Table): Document {
  if (subject.kind === 'binding')
    return updateBinding(document, subject.binding, { arguments: change(subject.binding.arguments) });
  if (subject.kind === 'policy') {
    const policy = document.policies.find((item) => sameRef({ ...item, kind: 'policy' }, subject));
    if (!policy) return document;
    const definition = change(policy.definition);
    // RabbitMQ refuses a policy that has no settings.
    return isEmpty(definition)
      ? removePolicy(document, policy)
      : updatePolicy(document, policy, { definition });
  }
  if (subject.kind === 'operator-policy') {
    const parameters = document.parameters.flatMap((parameter) => {
      const policy = toOperatorPolicy(parameter);
      if (!policy || !sameRef(refOf(subject.kind, policy), subject)) return parameter;
      const definition = change(policy.definition);
      return isEmpty(definition)
        ? []
        : { ...parameter, value: { ...(parameter.value as Table), definition } };
    });
    return { ...document, parameters };
  }
  const ref = subject as Ref<'exchange' | 'queue' | 'consumer'>;
  return updateNode(document, ref, { arguments: change(findNode(document, ref)?.arguments ?? {}) });
}

export function setEntryFix(subject: Subject, name: string, value: Json | undefined): Fix {
  return {
    label: value === undefined ? `Remove "${name}"` : `Set it to ${JSON.stringify(value)}`,
    apply: (document) => changeTable(document, subject, (table) => withEntry(table, name, value)),
  };
}

/** Sets several entries at once, and removes those whose value is undefined. */
export function setEntriesFix(
  label: string,
  subject: Subject,
  entries: Record<string, Json | undefined>,
): Fix {
  const change = (table: Table): Table =>
    Object.entries(entries).reduce((changed, [name, value]) => withEntry(changed, name, value), table);
  return { label, apply: (document) => changeTable(document, subject, change) };
}

export function updateFix<Kind extends NodeKind>(
  label: string,
  ref: Ref<Kind>,
  change: Partial<ItemByKind[Kind]>,
): Fix {
  return { label, apply: (document) => updateNode(document, ref, change) };
}

/** Makes a worker's requeues count as failed deliveries: basic.reject over 0-9-1, and `modified` over 1.0. */
export function countRequeuesFix(consumer: Consumer): Fix {
  const subject = refOf('consumer', consumer);
  const isAmqp1 = consumer.protocol === '1.0';
  const counted = (rule: WorkerRule): WorkerRule =>
    settlementOf(rule)?.outcome === 'requeue'
      ? { when: rule.when, outcome: 'requeue', ...(isAmqp1 && { modified: true }) }
      : rule;
  const countedStep = (step: Step): Step =>
    (step.do === 'nack' || step.do === 'reject') &&
    step.requeue &&
    sameRef(refTo('consumer', step.vhost, step.consumer), subject)
      ? { ...step, do: 'reject', modified: isAmqp1 }
      : step;
  return {
    label: `Requeue with ${isAmqp1 ? '"modified"' : 'basic.reject'}`,
    apply: (document) => ({
      ...updateNode(document, subject, { rules: findNode(document, subject)?.rules.map(counted) }),
      script: document.script.map(countedStep),
    }),
  };
}

export function renameEntryFix(subject: Subject, name: string, newName: string): Fix {
  return {
    label: `Rename it to "${newName}"`,
    apply: (document) => changeTable(document, subject, (table) => renameEntry(table, name, newName)),
  };
}

export function declareFix(ref: Ref<'exchange' | 'queue'>, type?: string): Fix {
  return {
    label: `Declare ${ref.kind} "${ref.name}"`,
    apply(document) {
      if (findNode(document, ref)) return document;
      const declared = addNode(document, ref);
      return type ? updateNode(declared, ref as Ref<'exchange'>, { type }) : declared;
    },
  };
}

export function limitPrefetchFix(consumer: Consumer): Fix {
  const { mode } = consumer;
  return {
    label:
      mode === 'auto-ack'
        ? 'Make it a worker with prefetch 1'
        : isAutoAck(consumer)
          ? 'Make it ack, with prefetch 1'
          : 'Set its prefetch to 1',
    apply: (document) =>
      updateNode(document, refOf('consumer', consumer), {
        [consumer.protocol === '1.0' ? 'credit' : 'prefetch']: 1,
        auto_ack: false,
        mode: mode === 'auto-ack' ? 'worker' : mode,
      }),
  };
}

export function streamConsumerFix(consumer: Consumer): Fix {
  return {
    label: consumer.poll_ms === undefined ? 'Make it ack, with a prefetch' : 'Make it subscribe',
    apply: (document) => updateNode(document, refOf('consumer', consumer), streamSettingsFor(consumer)),
  };
}

/** Names a subject at the start of a sentence, such as `Queue "jobs" in vhost "eu"`. */
export function subjectLabel(subject: Subject): string {
  const { vhost } = subject.kind === 'binding' ? subject.binding : subject;
  const place = vhost === '/' || subject.kind === 'vhost' ? '' : ` in vhost "${vhost}"`;
  if (subject.kind === 'binding')
    return `The binding from "${subject.binding.source}" to "${subject.binding.destination}"${place}`;
  return `${subject.kind.charAt(0).toUpperCase()}${subject.kind.slice(1).replace('-', ' ')} "${subject.name}"${place}`;
}

/** Turns a violation into a finding. The default fix corrects or removes the offending setting. */
export function violationFinding(
  subject: Subject,
  { code, reply, explanation, culprit }: Violation,
  fix?: Fix,
): Finding {
  return {
    subject,
    message: `${subjectLabel(subject)}: ${explanation}`,
    refusal: { code, reply, explanation },
    fix: fix ?? (culprit && setEntryFix(subject, culprit.name, culprit.suggestion)),
  };
}
