import { removeBinding } from '@/lib/document/edits/bindings';
import { destinationOf, sourceOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { validateBinding } from '@/lib/semantics/validation/binding';
import { declareFix, violationFinding } from '../fixes';
import { fewerHashWordsFix } from '../version-fixes';
import type { CheckRule } from './check-rule';

export const bindingRefused: CheckRule = {
  name: 'binding-refused',
  severity: 'error',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const topology = analysis.topology(binding.vhost);
      const absent = topology.exchanges.has(binding.source) ? destinationOf(binding) : sourceOf(binding);
      const remove = {
        label: 'Remove the binding',
        apply: (document: Document) => removeBinding(document, binding),
      };
      for (const violation of validateBinding(binding, topology)) {
        const fix =
          violation.code === 403 ||
          absent.name === '' ||
          (violation.code === 404 && absent.name.startsWith('amq.'))
            ? remove
            : violation.code === 404
              ? declareFix(absent)
              : violation.reason?.kind === 'too-many-hash-words'
                ? fewerHashWordsFix(binding, topology.profile)
                : undefined;
        yield violationFinding({ kind: 'binding', binding }, violation, fix);
      }
    }
  },
};
