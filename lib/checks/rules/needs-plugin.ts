import { idOf, refOf, subjectId } from '../../document/identity';
import type { Document } from '../../document/schema';
import { equal } from '../../document/table';
import { nameOf } from '../fixes';
import { isPluginType } from '../objections/exchange';
import { isForeignSetting } from '../objections/policy';
import { quoted, type Problem, type Rule } from '../problem';

/** This is only a warning, because some brokers accept these exchange types and policy settings. */
export const needsPlugin: Rule = {
  name: 'needs-plugin',
  severity: 'warning',
  *find({ document }) {
    for (const exchange of document.exchanges.filter(({ type }) => isPluginType(type))) {
      const subject = refOf('exchange', exchange);
      const fate =
        'A broker without it, like the built-in one, will refuse the exchange and every message sent to it.';
      yield {
        subject,
        message: `${nameOf(subject)} has the type "${exchange.type}", which needs a plugin or a certain version. ${fate}`,
      };
    }
    for (const policy of document.policies) {
      const foreign = Object.keys(policy.definition).filter(isForeignSetting);
      if (foreign.length === 0) continue;
      const subject = refOf('policy', policy);
      const fate = 'Where the policy is refused, messages will be handled without any of its settings.';
      yield {
        subject,
        message: `${nameOf(subject)} has ${quoted(foreign)}, which needs a plugin or a later version. ${fate}`,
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
    exchanges.find((one) => idOf(refOf('exchange', one)) === id) ??
    policies.find((one) => idOf(refOf('policy', one)) === id);
  return run.nodes.get(id)?.active === true && equal(itemIn(document), itemIn(run.document));
}
