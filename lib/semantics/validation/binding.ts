import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { matchModes, splitWords } from '../routing/match';
import { routingTypeOf } from '../routing/plugin-exchanges';
import type { Topology } from '../routing/topology';
import { oneOf, describeWrongValue } from './value-types';
import {
  DEFAULT_EXCHANGE_VIOLATION,
  notFound,
  createViolation,
  collectViolations,
  type Violation,
} from './violation';
import { checkTable, checkShortString } from './wire-format';

const matchMode = oneOf(...matchModes);

export function validateBinding(binding: Binding, { exchanges, queues, profile }: Topology): Violation[] {
  const { source, destination, destination_type: kind } = binding;
  const wireViolations = collectViolations(
    checkShortString(binding.routing_key, 'binding key'),
    checkTable(binding.arguments),
  );
  if (source === '' || (kind === 'exchange' && destination === ''))
    return [...wireViolations, DEFAULT_EXCHANGE_VIOLATION];
  const exchange = exchanges.get(source);
  const type = exchange && routingTypeOf(exchange);
  const mode = type === 'headers' ? getEntry(binding.arguments, 'x-match') : undefined;
  const hashWords =
    type === 'topic' ? splitWords(binding.routing_key).filter((word) => word === '#').length : 0;
  return collectViolations(
    ...wireViolations,
    !exchanges.has(source) && notFound('exchange', source),
    !(kind === 'queue' ? queues : exchanges).has(destination) && notFound(kind, destination),
    type === CONSISTENT_HASH_TYPE &&
      !/^\+?0*[1-9]\d*$/.test(binding.routing_key) &&
      createViolation(
        406,
        { kind: 'invalid-binding-weight' },
        'The binding key must be',
        'On a consistent-hash exchange the key is a weight. Make it a whole number from 1.',
      ),
    hashWords > profile.maxHashWords &&
      createViolation(
        406,
        { kind: 'too-many-hash-words' },
        `Topic binding key '${binding.routing_key}' uses ${hashWords} '#' wildcards`,
        `Its key has ${hashWords} "#" words, and RabbitMQ ${profile.version} allows at most ${profile.maxHashWords}. Use fewer.`,
      ),
    mode !== undefined &&
      !matchMode.accepts(mode) &&
      createViolation(
        406,
        { kind: 'invalid-x-match' },
        'Invalid x-match field',
        describeWrongValue('x-match', mode, matchMode),
        {
          name: 'x-match',
          suggestion: matchMode.suggest?.(mode),
        },
      ),
  );
}
