import { HASHING } from '../document/identity';
import type { Binding, Exchange } from '../document/schema';
import { entry, type Table } from '../document/table';
import { isDirectReply } from './direct-reply';
import { isStandardType } from './match';
import { alternateOf } from './settings';
import type { Topology } from './topology';
import { code, whyBinding, type Verdict } from './why';

/** One binding of an exchange, and whether a message matches it. */
export interface Choice extends Verdict {
  to: { kind: 'exchange' | 'queue'; name: string };
  /** Absent for the default exchange, which has no drawn bindings. */
  binding?: Binding;
}

/** What one exchange does with a message. */
export interface Stop {
  exchange: string;
  type?: string;
  choices: Choice[];
  /** The alternate exchange, if the message goes there because no binding matched. */
  alternate?: string;
  /** Why the message goes no further, or goes to the alternate exchange. */
  note?: string;
}

function atDefault({ queues }: Topology, keys: string[]): Stop {
  const names = keys.filter((routingKey) => !isDirectReply({ exchange: '', routingKey }));
  const choices = [...new Set(names)].map((name): Choice => {
    const matches = queues.has(name);
    const reason = matches
      ? 'The default exchange routes to the queue that the key names.'
      : name === ''
        ? 'The key is empty, so it names no queue.'
        : `No queue is named ${code(name)}.`;
    return { to: { kind: 'queue', name }, matches, parts: [{ text: name, fits: matches }], reason };
  });
  if (names.length === keys.length) return { exchange: '', type: 'direct', choices };
  const note =
    "The key is a direct reply-to address. The broker passes the message straight to the requester's channel, if that is still open, and uses no queue.";
  return { exchange: '', type: 'direct', choices, note };
}

function hashingWords(topology: Topology, { name, arguments: table }: Exchange): string {
  const bindings = topology.bindingsFrom(name);
  if (bindings.length === 0) return 'It has no bindings.';
  const [header, property] = [entry(table, 'hash-header'), entry(table, 'hash-property')];
  const hashed =
    typeof header === 'string'
      ? `header ${code(header)}`
      : typeof property === 'string'
        ? code(property)
        : 'routing key';
  const shares = bindings
    .map(({ destination, routing_key }) => `${code(destination)} ${routing_key}`)
    .join(', ');
  return `The broker hashes the ${hashed} to pick one binding, the same one for the same value. The weights are ${shares}.`;
}

function at(topology: Topology, name: string, keys: string[], headers: Table): Stop {
  const exchange = topology.passedExchange(name);
  if (!exchange) return { exchange: name, choices: [], note: 'There is no such exchange.' };
  const { type } = exchange;
  if (type === HASHING) return { exchange: name, type, choices: [], note: hashingWords(topology, exchange) };
  if (!isStandardType(type))
    return {
      exchange: name,
      type,
      choices: [],
      note: 'A plugin routes here, by rules that Warren does not know.',
    };

  const choices = topology.bindingsFrom(name).flatMap((binding): Choice | [] => {
    const verdict = whyBinding(type, binding, keys, headers);
    return verdict
      ? { ...verdict, binding, to: { kind: binding.destination_type, name: binding.destination } }
      : [];
  });
  if (choices.some(({ matches }) => matches)) return { exchange: name, type, choices };
  const alternate = alternateOf(exchange, topology.policies)?.exchange;
  const miss = choices.length === 0 ? 'It has no bindings' : 'No binding matches';
  const note =
    alternate === undefined
      ? `${miss}, and it has no alternate exchange.`
      : `${miss}, so its alternate ${code(alternate)} gets the message.`;
  return { exchange: name, type, choices, alternate, note };
}

/**
 * Every exchange that a message passes through, in order, with the reason why each binding matches or does
 * not.
 */
export function explainRoute(topology: Topology, exchange: string, keys: string[], headers: Table): Stop[] {
  if (exchange === '') return [atDefault(topology, keys)];
  const stops: Stop[] = [];
  const names = new Set([exchange]);
  for (const name of names) {
    const stop = at(topology, name, keys, headers);
    stops.push(stop);
    for (const { to, matches } of stop.choices) if (matches && to.kind === 'exchange') names.add(to.name);
    if (stop.alternate !== undefined) names.add(stop.alternate);
  }
  return stops;
}

export function queuesReached(stops: Stop[]): string[] {
  const taken = stops
    .flatMap(({ choices }) => choices)
    .filter(({ matches, to }) => matches && to.kind === 'queue');
  return [...new Set(taken.map(({ to }) => to.name))];
}
