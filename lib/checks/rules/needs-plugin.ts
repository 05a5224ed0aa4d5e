import { idOf, refOf, subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { exchangeGaps } from '@/lib/semantics/not-modelled';
import { isPluginType } from '@/lib/semantics/validation/exchange';
import { checkDelayedType } from '@/lib/semantics/validation/plugin-exchange';
import { isPluginSetting } from '@/lib/semantics/validation/policy';
import { subjectLabel } from '../fixes';
import { quoteList, type Problem } from '../problem';
import type { CheckRule } from './check-rule';
import { notModelled } from './not-modelled';

/** This is only a warning, because some brokers accept these exchange types and policy settings. */
export const needsPlugin: CheckRule = {
  name: 'needs-plugin',
  severity: 'warning',
  *find({ document, profile }) {
    for (const exchange of document.exchanges) {
      if (!isPluginType(exchange.type) || profile.extraExchangeTypes.includes(exchange.type)) continue;
      const subject = refOf('exchange', exchange);
      const sentences = [
        `${subjectLabel(subject)} has the type "${exchange.type}", which is not built into RabbitMQ ${profile.series}.`,
        'A broker without a plugin for it will refuse the exchange and every message sent to it.',
        checkDelayedType(exchange)?.explanation,
        ...exchangeGaps(exchange).flatMap((gap) => (gap.handling === 'approximate' ? gap.explanation : [])),
      ];
      yield { subject, message: sentences.filter(Boolean).join(' ') };
    }
    for (const policy of document.policies) {
      const foreign = Object.keys(policy.definition).filter(isPluginSetting);
      if (foreign.length === 0) continue;
      const subject = refOf('policy', policy);
      const consequence =
        'Where the policy is refused, messages will be handled without any of its settings.';
      yield {
        subject,
        message: `${subjectLabel(subject)} has ${quoteList(foreign)}, which needs a plugin. ${consequence}`,
      };
    }
  },
};

/**
 * Whether a run has disproved a `needs-plugin` warning, by declaring the same exchange or policy successfully, or
 * has no use for a `not-modelled` warning. Ask this only about a run on RabbitMQ.
 */
export function isDisproved(
  { rule, subject }: Problem,
  document: Document,
  run: { document?: Document; nodes: ReadonlyMap<string, { active: boolean }> },
): boolean {
  // No run applies a parameter.
  if (rule === notModelled.name) return subject.kind !== 'parameter';
  if (rule !== needsPlugin.name || !run.document) return false;
  const id = subjectId(subject);
  const itemIn = ({ exchanges, policies }: Document): object | undefined =>
    exchanges.find((item) => idOf(refOf('exchange', item)) === id) ??
    policies.find((item) => idOf(refOf('policy', item)) === id);
  return run.nodes.get(id)?.active === true && deepEqual(itemIn(document), itemIn(run.document));
}
