import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import type { Binding, Exchange } from '@/lib/document/schema';
import { getEntry, type Table } from '@/lib/document/table';
import { alternateOf } from '../settings/effective-settings';
import { isDirectReply } from './direct-reply';
import { inlineCode, explainBinding, type MatchExplanation } from './explain-binding';
import { isStandardType } from './match';
import { delayAt, routingTypeOf } from './plugin-exchanges';
import type { Topology } from './topology';

/** One binding of an exchange, and whether a message matches it. */
export interface BindingChoice extends MatchExplanation {
  to: { kind: 'exchange' | 'queue'; name: string };
  /** Absent for the default exchange, which has no drawn bindings. */
  binding?: Binding;
}

/** What one exchange does with a message. */
export interface ExchangeVisit {
  exchange: string;
  type?: string;
  choices: BindingChoice[];
  /** The alternate exchange, if the message goes there because no binding matched. */
  alternate?: string;
  /** Why the message goes no further, or goes to the alternate exchange. */
  note?: string;
}

function explainDefaultExchange({ queues }: Topology, keys: string[]): ExchangeVisit {
  const names = keys.filter((routingKey) => !isDirectReply({ exchange: '', routingKey }));
  const choices = [...new Set(names)].map((name): BindingChoice => {
    const matches = queues.has(name);
    const reason = matches
      ? 'The default exchange routes to the queue that the key names.'
      : name === ''
        ? 'The key is empty, so it names no queue.'
        : `No queue is named ${inlineCode(name)}.`;
    return { to: { kind: 'queue', name }, matches, parts: [{ text: name, fits: matches }], reason };
  });
  if (names.length === keys.length) return { exchange: '', type: 'direct', choices };
  const note =
    "The key is a direct reply-to address. The broker passes the message straight to the requester's channel, if that is still open, and uses no queue.";
  return { exchange: '', type: 'direct', choices, note };
}

function describeHashing(topology: Topology, { name, arguments: table }: Exchange): string {
  const bindings = topology.bindingsFrom(name);
  if (bindings.length === 0) return 'It has no bindings.';
  const [header, property] = [getEntry(table, 'hash-header'), getEntry(table, 'hash-property')];
  const hashed =
    typeof header === 'string'
      ? `header ${inlineCode(header)}`
      : typeof property === 'string'
        ? inlineCode(property)
        : 'routing key';
  const shares = bindings
    .map(({ destination, routing_key }) => `${routing_key} for ${inlineCode(destination)}`)
    .join(', ');
  return `The broker hashes the ${hashed} to pick one binding, the same one for the same value. The weights are ${shares}. The built-in broker’s choice of queue may differ from RabbitMQ’s.`;
}

function explainExchange(topology: Topology, name: string, keys: string[], headers: Table): ExchangeVisit {
  const exchange = topology.exchangeForRouting(name);
  if (!exchange) return { exchange: name, choices: [], note: 'There is no such exchange.' };
  const visit = { ...explainBindings(topology, exchange, keys, headers), type: exchange.type };
  const ms = delayAt(exchange, headers);
  if (ms === undefined) return visit;
  const alternate = alternateOf(exchange, topology.policies)?.exchange;
  const notes = [
    `It holds the message for its \`x-delay\` of ${ms} ms, and then routes it by the bindings that it has at that time.`,
    alternate !== undefined && `Its alternate ${inlineCode(alternate)} gets a copy at once.`,
    visit.note,
  ];
  return { ...visit, alternate, note: notes.filter(Boolean).join(' ') };
}

function explainBindings(
  topology: Topology,
  exchange: Exchange,
  keys: string[],
  headers: Table,
): ExchangeVisit {
  const [{ name }, type] = [exchange, routingTypeOf(exchange)];
  if (type === CONSISTENT_HASH_TYPE)
    return { exchange: name, type, choices: [], note: describeHashing(topology, exchange) };
  if (!isStandardType(type))
    return {
      exchange: name,
      type,
      choices: [],
      note: 'A plugin routes here, by rules that Warren does not know.',
    };

  const choices = topology.bindingsFrom(name).flatMap((binding): BindingChoice | [] => {
    const verdict = explainBinding(type, binding, keys, headers);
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
      : `${miss}, so its alternate ${inlineCode(alternate)} gets the message.`;
  return { exchange: name, type, choices, alternate, note };
}

/**
 * Every exchange that a message passes through, in order, with the reason why each binding matches or does
 * not.
 */
export function explainRoute(
  topology: Topology,
  exchange: string,
  keys: string[],
  headers: Table,
): ExchangeVisit[] {
  if (exchange === '') return [explainDefaultExchange(topology, keys)];
  const visits: ExchangeVisit[] = [];
  const names = new Set([exchange]);
  for (const name of names) {
    const visit = explainExchange(topology, name, keys, headers);
    visits.push(visit);
    for (const { to, matches } of visit.choices) if (matches && to.kind === 'exchange') names.add(to.name);
    if (visit.alternate !== undefined) names.add(visit.alternate);
  }
  return visits;
}

export function queuesReached(visits: ExchangeVisit[]): string[] {
  const taken = visits
    .flatMap(({ choices }) => choices)
    .filter(({ matches, to }) => matches && to.kind === 'queue');
  return [...new Set(taken.map(({ to }) => to.name))];
}
