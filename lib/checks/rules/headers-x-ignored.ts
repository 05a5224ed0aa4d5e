import { entry } from '../../document/table';
import { nameOf, setEntry } from '../fixes';
import { quoted, type Rule } from '../problem';
import { closest } from '../spelling';

export const headersXIgnored: Rule = {
  name: 'headers-x-ignored',
  severity: 'warning',
  *find(survey) {
    for (const binding of survey.document.bindings) {
      const mode = entry(binding.arguments, 'x-match') ?? 'all';
      const names = Object.keys(binding.arguments).filter((name) => name !== 'x-match');
      const ignored = names.filter((name) => name.startsWith('x-') && !closest(name, ['x-match']));
      const type = survey.topology(binding.vhost).exchanges.get(binding.source)?.type;
      if (type !== 'headers' || ignored.length === 0 || (mode !== 'all' && mode !== 'any')) continue;
      const subject = { kind: 'binding', binding } as const;
      const fate =
        ignored.length < names.length
          ? 'Messages will be matched by the other headers alone'
          : mode === 'all'
            ? 'Every message will match'
            : 'No message will match';
      yield {
        subject,
        message: `${nameOf(subject)} asks for ${quoted(ignored)}, but "${mode}" ignores names that start with "x-". ${fate}.`,
        fix: { ...setEntry(subject, 'x-match', `${mode}-with-x`), label: `Use ${mode}-with-x` },
      };
    }
  },
};
