import { updateNode } from '@/lib/document/edits/nodes';
import { isBuiltInExchange, sourceOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const wildcardOnDirect: CheckRule = {
  name: 'wildcard-on-direct',
  severity: 'warning',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const { vhost, source, routing_key: key } = binding;
      if (!/[*#]/.test(key) || analysis.matchingTypeOf(binding) !== 'direct') continue;
      const subject = { kind: 'binding', binding } as const;
      const apply = (document: Document): Document =>
        updateNode(document, sourceOf(binding), { type: 'topic' });
      yield {
        subject,
        message: `${subjectLabel(subject)} has the key "${key}", but a direct exchange has no wildcards. Only messages with exactly that key will match.`,
        fix: isBuiltInExchange(source) ? undefined : { label: `Make "${source}" a topic exchange`, apply },
      };
    }
  },
};
