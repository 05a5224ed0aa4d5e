import { removeBinding } from '@/lib/document/edits/bindings';
import { getEntry } from '@/lib/document/table';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const emptyHeadersBinding: CheckRule = {
  name: 'empty-headers-binding',
  severity: 'warning',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const topology = analysis.topology(binding.vhost);
      if (analysis.matchingTypeOf(binding) !== 'headers') continue;
      if (Object.keys(binding.arguments).some((name) => name !== 'x-match')) continue;
      const subject = { kind: 'binding', binding } as const;
      const mode = getEntry(binding.arguments, 'x-match');
      const hasOther = topology
        .bindingsFrom(binding.source)
        .some(
          ({ destination, destination_type, arguments: other }) =>
            destination === binding.destination &&
            destination_type === binding.destination_type &&
            Object.keys(other).some((name) => name !== 'x-match'),
        );
      const key = binding.routing_key === '' ? '' : ', and a headers exchange ignores the binding key';
      const matchesNone = mode === 'any' || mode === 'any-with-x';
      const consequence = matchesNone
        ? `With "${mode}", no message will match.`
        : `Every message will match${hasOther ? ', whatever the other bindings between the two ask for' : ''}.`;
      yield {
        subject,
        message: `${subjectLabel(subject)} has no headers to match${key}. ${consequence}${hasOther ? '' : ` Add the headers that a message must have${matchesNone ? '' : ', or use a fanout exchange'}.`}`,
        fix: hasOther
          ? { label: 'Remove the binding', apply: (document) => removeBinding(document, binding) }
          : undefined,
      };
    }
  },
};
