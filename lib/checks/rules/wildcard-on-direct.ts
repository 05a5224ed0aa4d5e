import { updateNode } from '../../document/edits';
import { isBuiltInExchange, sourceOf } from '../../document/identity';
import type { Document } from '../../document/schema';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';

export const wildcardOnDirect: Rule = {
  name: 'wildcard-on-direct',
  severity: 'warning',
  *find(survey) {
    for (const binding of survey.document.bindings) {
      const { vhost, source, routing_key: key } = binding;
      if (!/[*#]/.test(key) || survey.topology(vhost).exchanges.get(source)?.type !== 'direct') continue;
      const subject = { kind: 'binding', binding } as const;
      const apply = (document: Document): Document =>
        updateNode(document, sourceOf(binding), { type: 'topic' });
      yield {
        subject,
        message: `${nameOf(subject)} has the key "${key}", but a direct exchange has no wildcards. Only messages with exactly that key will match.`,
        fix: isBuiltInExchange(source) ? undefined : { label: `Make "${source}" a topic exchange`, apply },
      };
    }
  },
};
