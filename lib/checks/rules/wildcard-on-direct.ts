import { isBuiltInExchange, sourceOf } from '@/lib/document/identity';
import { DELAYED_MESSAGE_TYPE } from '@/lib/semantics/routing/plugin-exchanges';
import { setEntriesFix, subjectLabel, updateFix } from '../fixes';
import type { CheckRule } from './check-rule';

export const wildcardOnDirect: CheckRule = {
  name: 'wildcard-on-direct',
  severity: 'warning',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const { vhost, source, routing_key: key } = binding;
      if (!/[*#]/.test(key) || analysis.matchingTypeOf(binding) !== 'direct') continue;
      const subject = { kind: 'binding', binding } as const;
      const fix =
        analysis.topology(vhost).exchanges.get(source)?.type === DELAYED_MESSAGE_TYPE
          ? setEntriesFix(`Make "${source}" route by topic`, sourceOf(binding), { 'x-delayed-type': 'topic' })
          : updateFix(`Make "${source}" a topic exchange`, sourceOf(binding), { type: 'topic' });
      yield {
        subject,
        message: `${subjectLabel(subject)} has the key "${key}", but a direct exchange has no wildcards. Only messages with exactly that key will match.`,
        fix: isBuiltInExchange(source) ? undefined : fix,
      };
    }
  },
};
