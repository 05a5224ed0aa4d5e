import { refOf, type Subject } from '@/lib/document/identity';
import type { Table } from '@/lib/document/table';
import { streamArguments } from '@/lib/semantics/validation/consumer';
import { queueArguments } from '@/lib/semantics/validation/queue';
import { closestName } from '@/lib/semantics/validation/spelling';
import { subjectLabel, renameEntryFix } from '../fixes';
import type { CheckRule } from './check-rule';

const knownQueueArguments = [
  ...queueArguments.keys(),
  'x-stream-filter-size-bytes',
  'x-quorum-target-group-size',
];
const knownConsumerArguments = [
  'x-priority',
  'x-cancel-on-ha-failover',
  'x-consumer-timeout',
  ...streamArguments,
];

/** Names that people often guess, and that are too far from the real name for `closestName` to find. */
const commonMistakes = new Map([
  ['x-ttl', 'x-message-ttl'],
  ['x-dlx', 'x-dead-letter-exchange'],
  ['x-dead-letter-key', 'x-dead-letter-routing-key'],
  ['x-expiration', 'x-expires'],
  ['x-priority', 'x-max-priority'],
  ['x-max-len', 'x-max-length'],
  ['x-max-size', 'x-max-length-bytes'],
  ['x-dlx-routing-key', 'x-dead-letter-routing-key'],
  ['x-dead-letter-queue', 'x-dead-letter-exchange'],
  ['x-max-bytes', 'x-max-length-bytes'],
]);

export const misspeltArgument: CheckRule = {
  name: 'misspelt-argument',
  severity: 'warning',
  *find(analysis) {
    const { queues, exchanges, consumers, bindings } = analysis.document;
    const tables: (readonly [Subject, Table, string[]])[] = [
      ...queues.map((item) => [refOf('queue', item), item.arguments, knownQueueArguments] as const),
      ...exchanges.map(
        (item) => [refOf('exchange', item), item.arguments, ['alternate-exchange'] as string[]] as const,
      ),
      ...consumers.map((item) => [refOf('consumer', item), item.arguments, knownConsumerArguments] as const),
    ];
    for (const [subject, table, known] of tables) {
      for (const name of Object.keys(table).filter((given) => !known.includes(given))) {
        const guess = commonMistakes.get(name.startsWith('x-') ? name : `x-${name}`);
        const suggestion = closestName(name, known) ?? known.find((real) => real === guess);
        if (suggestion === undefined) continue;
        yield {
          subject,
          message: `${subjectLabel(subject)} has the argument "${name}", which RabbitMQ ignores: messages will be handled as if it were not there. Did you mean "${suggestion}"?`,
          // Renaming `x-dead-letter-queue` would leave a queue's name where an exchange's name is needed.
          fix:
            Object.hasOwn(table, suggestion) || name.endsWith('-queue')
              ? undefined
              : renameEntryFix(subject, name, suggestion),
        };
      }
    }
    for (const binding of bindings) {
      // Any other name is a header to match, so it counts as a typo only if its value is a match mode.
      const [name] =
        Object.entries(binding.arguments).find(
          ([given, value]) => /^(all|any)(-with-x)?$/.test(String(value)) && closestName(given, ['x-match']),
        ) ?? [];
      if (name === undefined || Object.hasOwn(binding.arguments, 'x-match')) continue;
      const subject = { kind: 'binding', binding } as const;
      const message = `${subjectLabel(subject)} has "${name}", which sets no mode: messages will have to match all its headers. Did you mean "x-match"?`;
      yield { subject, message, fix: renameEntryFix(subject, name, 'x-match') };
    }
  },
};
