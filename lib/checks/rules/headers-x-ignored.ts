import { getEntry } from '@/lib/document/table';
import { closestName } from '@/lib/semantics/validation/spelling';
import { subjectLabel, setEntryFix } from '../fixes';
import { quoteList } from '../problem';
import type { CheckRule } from './check-rule';

export const headersXIgnored: CheckRule = {
  name: 'headers-x-ignored',
  severity: 'warning',
  *find(analysis) {
    for (const binding of analysis.document.bindings) {
      const mode = getEntry(binding.arguments, 'x-match') ?? 'all';
      const names = Object.keys(binding.arguments).filter((name) => name !== 'x-match');
      const ignored = names.filter((name) => name.startsWith('x-') && !closestName(name, ['x-match']));
      const type = analysis.matchingTypeOf(binding);
      if (type !== 'headers' || ignored.length === 0 || (mode !== 'all' && mode !== 'any')) continue;
      const subject = { kind: 'binding', binding } as const;
      const consequence =
        ignored.length < names.length
          ? 'Messages will be matched by the other headers alone'
          : mode === 'all'
            ? 'Every message will match'
            : 'No message will match';
      yield {
        subject,
        message: `${subjectLabel(subject)} asks for ${quoteList(ignored)}, but "${mode}" ignores names that start with "x-". ${consequence}.`,
        fix: { ...setEntryFix(subject, 'x-match', `${mode}-with-x`), label: `Use ${mode}-with-x` },
      };
    }
  },
};
