import { splitWords } from '@/lib/semantics/routing/match';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const wildcardInsideWord: CheckRule = {
  name: 'wildcard-inside-word',
  severity: 'warning',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const word = splitWords(binding.routing_key).find((part) => part.length > 1 && /[*#]/.test(part));
      if (word === undefined || analysis.matchingTypeOf(binding) !== 'topic') continue;
      const subject = { kind: 'binding', binding } as const;
      const consequence = `Only messages whose key has the exact word "${word}" will match.`;
      yield {
        subject,
        message: `${subjectLabel(subject)} has a wildcard inside a word, where it is an ordinary character: * and # must stand alone between dots. ${consequence}`,
      };
    }
  },
};
