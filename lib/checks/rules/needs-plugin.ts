import { idOf, refOf, subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { isPluginType } from '@/lib/semantics/validation/exchange';
import { isPluginSetting } from '@/lib/semantics/validation/policy';
import { subjectLabel } from '../fixes';
import { quoteList, type Problem } from '../problem';
import type { CheckRule } from './check-rule';

/** This is only a warning, because some brokers accept these exchange types and policy settings. */
export const needsPlugin: CheckRule = {
  name: 'needs-plugin',
  severity: 'warning',
  *find({ document }) {
    for (const exchange of document.exchanges.filter(({ type }) => isPluginType(type))) {
      const subject = refOf('exchange', exchange);
      const consequence =
        'A broker without it, like the built-in one, will refuse the exchange and every message sent to it.';
      yield {
        subject,
        message: `${subjectLabel(subject)} has the type "${exchange.type}", which needs a plugin or a certain version. ${consequence}`,
      };
    }
    for (const policy of document.policies) {
      const foreign = Object.keys(policy.definition).filter(isPluginSetting);
      if (foreign.length === 0) continue;
      const subject = refOf('policy', policy);
      const consequence =
        'Where the policy is refused, messages will be handled without any of its settings.';
      yield {
        subject,
        message: `${subjectLabel(subject)} has ${quoteList(foreign)}, which needs a plugin or a later version. ${consequence}`,
      };
    }
  },
};

/**
 * Whether a run has disproved a `needs-plugin` warning, by declaring the same exchange or policy
 * successfully.
 */
export function isDisproved(
  { rule, subject }: Problem,
  document: Document,
  run: { document?: Document; nodes: ReadonlyMap<string, { active: boolean }> },
): boolean {
  if (rule !== needsPlugin.name || !run.document) return false;
  const id = subjectId(subject);
  const itemIn = ({ exchanges, policies }: Document): object | undefined =>
    exchanges.find((item) => idOf(refOf('exchange', item)) === id) ??
    policies.find((item) => idOf(refOf('policy', item)) === id);
  return run.nodes.get(id)?.active === true && deepEqual(itemIn(document), itemIn(run.document));
}
