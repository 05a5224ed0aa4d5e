import { streamSettingsFor, isAutoAck } from '@/lib/document/consumer';
import { updateBinding } from '@/lib/document/edits/bindings';
import { addNode, renameEntry, updateNode } from '@/lib/document/edits/nodes';
import { updatePolicy } from '@/lib/document/edits/policies';
import { findNode, refOf, sameRef, type Ref, type Subject } from '@/lib/document/identity';
import type { Consumer, Document } from '@/lib/document/schema';
import { withEntry, type Json, type Table } from '@/lib/document/table';
import type { Violation } from '@/lib/semantics/validation/violation';
import type { Finding, Fix } from './problem';

/** Changes a subject's arguments or, for a policy, its definition. */
function changeTable(document: Document, subject: Subject, change: (table: Table) => Table): Document {
  if (subject.kind === 'binding')
    return updateBinding(document, subject.binding, { arguments: change(subject.binding.arguments) });
  if (subject.kind === 'policy') {
    const policy = document.policies.find((item) => sameRef({ ...item, kind: 'policy' }, subject));
    return policy ? updatePolicy(document, policy, { definition: change(policy.definition) }) : document;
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
  const place = vhost === '/' ? '' : ` in vhost "${vhost}"`;
  if (subject.kind === 'binding')
    return `The binding from "${subject.binding.source}" to "${subject.binding.destination}"${place}`;
  return `${subject.kind.charAt(0).toUpperCase()}${subject.kind.slice(1)} "${subject.name}"${place}`;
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
