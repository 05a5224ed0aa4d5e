import { refOf } from '../../document/identity';
import { nameOf } from '../fixes';
import { isPluginType } from '../objections/exchange';
import { isForeignSetting } from '../objections/policy';
import { quoted, type Rule } from '../problem';

/** Whether these are refused depends on the broker, so they are not errors. */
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
