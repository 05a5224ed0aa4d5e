import { words } from '../../routing/match';
import { nameOf } from '../fixes';
import type { Rule } from '../problem';

export const wildcardInsideWord: Rule = {
  name: 'wildcard-inside-word',
  severity: 'warning',
  *find(survey) {
    for (const binding of survey.document.bindings) {
      const word = words(binding.routing_key).find((part) => part.length > 1 && /[*#]/.test(part));
      if (
        word === undefined ||
        survey.topology(binding.vhost).exchanges.get(binding.source)?.type !== 'topic'
      )
        continue;
      const subject = { kind: 'binding', binding } as const;
      const fate = `Only messages whose key has the very word "${word}" will match.`;
      yield {
        subject,
        message: `${nameOf(subject)} has a wildcard inside a word, where it is none: * and # must stand alone between dots. ${fate}`,
      };
    }
  },
};
