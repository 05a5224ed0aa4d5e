import { CONSISTENT_HASH_TYPE } from '@/lib/document/identity';
import { sampleExpansions } from '@/lib/document/placeholders';
import type { Binding } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { splitWords } from '@/lib/semantics/routing/match';
import { routingTypeOf } from '@/lib/semantics/routing/plugin-exchanges';
import { route } from '@/lib/semantics/routing/route';
import type { Topology } from '@/lib/semantics/routing/topology';
import { alternateOf } from '@/lib/semantics/settings/effective-settings';

// Finds a routing key and headers with which a message gets from an exchange to a queue.

export interface SampleMessage {
  routing_key: string;
  headers: Table;
}

const ONE_WORD = Symbol('*');
const ANY_WORDS = Symbol('#');
type Pattern = (string | typeof ONE_WORD | typeof ANY_WORDS)[];

/** The word used for a wildcard, and for a header that may have any value. */
const FILLER = 'any';
/** The search gives up after this many steps, because a topology can have exponentially many routes. */
const MAX_STEPS = 20_000;
const IGNORES_KEYS = [
  'fanout',
  'headers',
  CONSISTENT_HASH_TYPE,
  'x-random',
  'x-local-random',
  'x-modulus-hash',
];

const wildcards = new Map<string, Pattern[number]>([
  ['*', ONE_WORD],
  ['#', ANY_WORDS],
]);

/**
 * The pattern that a binding requires of the key, if any. An unknown exchange type is treated as a topic
 * exchange.
 */
function patternOf(type: string, { routing_key }: Binding): Pattern[] {
  if (IGNORES_KEYS.includes(type)) return [];
  return [splitWords(routing_key).map((word) => (type === 'direct' ? word : (wildcards.get(word) ?? word)))];
}

function headersOf(type: string, binding: Binding): Table {
  const wanted = Object.entries(type === 'headers' ? binding.arguments : {});
  return Object.fromEntries(
    wanted.flatMap(([name, value]) => (name === 'x-match' ? [] : [[name, value ?? FILLER]])),
  );
}

/**
 * Whether a message reaches a queue, or may reach one through a plugin's exchange. Its key may have
 * placeholders.
 */
export function reachesQueue(
  topology: Topology,
  exchange: string,
  { routing_key, headers }: SampleMessage,
): boolean {
  return sampleExpansions(routing_key).every(
    (key) => route(topology, exchange, [key], headers, true).queues.size > 0,
  );
}

class MessageSearch {
  private steps = 0;

  constructor(
    private readonly topology: Topology,
    private readonly start: string,
  ) {}

  /**
   * Follows each binding of the last exchange in `path`, and collects what the bindings require of a message.
   */
  searchFrom(path: string[], patterns: Pattern[], headers: Table): SampleMessage | undefined {
    const exchange = this.topology.exchanges.get(path.at(-1) ?? '');
    if (!exchange || new Set(path).size < path.length) return undefined;
    const type = routingTypeOf(exchange);
    for (const binding of this.topology.bindingsFrom(exchange.name)) {
      const narrowed = [...patterns, ...patternOf(type, binding)];
      const key = this.commonKey(narrowed, new Set());
      if (!key) continue;
      const sample = { routing_key: key.join('.'), headers: { ...headers, ...headersOf(type, binding) } };
      const found =
        binding.destination_type === 'exchange'
          ? this.searchFrom([...path, binding.destination], narrowed, sample.headers)
          : reachesQueue(this.topology, this.start, sample) && sample;
      if (found) return found;
    }
    const alternate = alternateOf(exchange, this.topology.policies);
    return alternate && this.searchFrom([...path, alternate.exchange], patterns, headers);
  }

  /**
   * Finds the words of a key that matches all patterns. `positions` says how much of each pattern is already
   * matched.
   */
  private commonKey(
    patterns: Pattern[],
    tried: Set<string>,
    positions = patterns.map(() => 0),
  ): string[] | undefined {
    if (++this.steps > MAX_STEPS || tried.has(positions.join())) return undefined;
    tried.add(positions.join());
    const heads = patterns.map((pattern, index) => pattern[positions[index] ?? 0]);
    if (heads.every((head) => head === undefined)) return [];
    const advance = (moves: (index: number) => boolean): string[] | undefined =>
      this.commonKey(
        patterns,
        tried,
        positions.map((position, index) => position + Number(moves(index))),
      );

    const [word = FILLER, conflict] = new Set(heads.filter((head) => typeof head === 'string'));
    if (conflict === undefined && !heads.includes(undefined)) {
      // A `#` either ends with this word or continues to match more words.
      const rest = advance(() => true) ?? advance((index) => heads[index] !== ANY_WORDS);
      if (rest) return [word, ...rest];
    }
    for (const [skipped, head] of heads.entries()) {
      const rest = head === ANY_WORDS ? advance((index) => index === skipped) : undefined;
      if (rest) return rest;
    }
    return undefined;
  }
}

/** Finds a message that gets from an exchange to a queue, using the earliest bindings that allow it. */
export function findSampleMessage(topology: Topology, exchange: string): SampleMessage | undefined {
  return new MessageSearch(topology, exchange).searchFrom([exchange], [], {});
}
