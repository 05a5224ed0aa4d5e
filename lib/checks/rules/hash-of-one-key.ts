import { CONSISTENT_HASH_TYPE, refOf } from '@/lib/document/identity';
import { hasPlaceholders } from '@/lib/document/placeholders';
import { producerKeys } from '@/lib/document/producer';
import { subjectLabel } from '../fixes';
import type { CheckRule } from './check-rule';

export const hashOfOneKey: CheckRule = {
  name: 'hash-of-one-key',
  severity: 'warning',
  *find(analysis) {
    const { exchanges, producers, script } = analysis.document;
    for (const exchange of exchanges.filter(({ type }) => type === CONSISTENT_HASH_TYPE)) {
      const { name, vhost } = exchange;
      if (Object.keys(exchange.arguments).some((argument) => argument.startsWith('hash-'))) continue;
      const senders = producers.filter((producer) => producer.vhost === vhost && producer.exchange === name);
      const stepKeys = script.flatMap((step) => {
        if (step.vhost !== vhost) return [];
        if (step.do === 'publish') return step.exchange === name ? step.routing_key : [];
        if (step.do !== 'send' || !senders.some((sender) => sender.name === step.producer)) return [];
        return [step, ...(step.messages ?? [])].flatMap(({ routing_key }) => routing_key ?? []);
      });
      const [key, another] = new Set([
        ...senders.flatMap((sender) => [...producerKeys(sender), ...sender.keys]),
        ...stepKeys,
      ]);
      const count = analysis.topology(vhost).bindingsFrom(name).length;
      if (senders.length === 0 || key === undefined || another !== undefined) continue;
      if (count < 2 || hasPlaceholders(key)) continue;
      const subject = refOf('exchange', exchange);
      yield {
        subject,
        message: `${subjectLabel(subject)} hashes the routing key, and its producers send only "${key}". Every message will take the same one of its ${count} bindings. Vary the key, for example with {{n}}.`,
      };
    }
  },
};
