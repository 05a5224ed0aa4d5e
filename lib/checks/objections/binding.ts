import { HASHING } from '../../document/identity';
import type { Binding } from '../../document/schema';
import { entry } from '../../document/table';
import { matchModes } from '../../routing/match';
import type { Topology } from '../../routing/topology';
import { defaultExchange, missing, objection, present, type Objection } from './objection';
import { oneOf, wrongValue } from './values';
import { tooLarge, tooLong } from './wire';

const matchMode = oneOf(...matchModes);

export function objectionsToBinding(binding: Binding, { exchanges, queues }: Topology): Objection[] {
  const { source, destination, destination_type: kind } = binding;
  const sendable = present(tooLong(binding.routing_key, 'binding key'), tooLarge(binding.arguments));
  if (source === '' || (kind === 'exchange' && destination === '')) return [...sendable, defaultExchange];
  const mode = exchanges.get(source)?.type === 'headers' ? entry(binding.arguments, 'x-match') : undefined;
  return present(
    ...sendable,
    !exchanges.has(source) && missing('exchange', source),
    !(kind === 'queue' ? queues : exchanges).has(destination) && missing(kind, destination),
    exchanges.get(source)?.type === HASHING &&
      !/^\+?0*[1-9]\d*$/.test(binding.routing_key) &&
      objection(
        406,
        'The binding key must be',
        'On a consistent-hash exchange the key is a weight. Make it a whole number from 1.',
      ),
    mode !== undefined &&
      !matchMode.accepts(mode) &&
      objection(406, 'Invalid x-match field', wrongValue('x-match', mode, matchMode), {
        name: 'x-match',
        meant: matchMode.meant?.(mode),
      }),
  );
}
