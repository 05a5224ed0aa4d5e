import { MAX_NAMED_HOPS } from '@/lib/events/describe-event';
import { plural } from '@/lib/events/units';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import { queuesReached, type ExchangeVisit } from '@/lib/semantics/routing/explain-route';

/** Consecutive exchanges of a route that only pass the message on, each to the next. */
export interface Chain {
  visits: ExchangeVisit[];
  text: string;
}

export interface RouteSummary {
  /** One sentence about the whole route. Absent if the route is short enough to read in full. */
  text?: string;
  steps: (ExchangeVisit | Chain)[];
}

const MIN_CHAIN = 3;
const MAX_NAMED_QUEUES = 3;

/** The exchange that gets the message from this one, if nothing else gets it. */
function onlyNextOf({ choices, alternate }: ExchangeVisit): string | undefined {
  const taken = choices.filter(({ matches }) => matches).map(({ to }) => to);
  const [first] = taken;
  if (!first) return alternate;
  return taken.every(({ kind, name }) => kind === 'exchange' && name === first.name) ? first.name : undefined;
}

function describeChain(visits: ExchangeVisit[]): string {
  const [from, to] = [visits[0], visits.at(-1)].map((visit) => inlineCode(visit?.exchange ?? ''));
  return `${plural(visits.length, 'exchange')}, from ${from} to ${to}, each pass it on to the next, and to no queue.`;
}

function describeOutcome(queues: string[]): string {
  if (queues.length > MAX_NAMED_QUEUES) return `reaches ${plural(queues.length, 'queue')}`;
  return `reaches ${queues.map(inlineCode).join(', ')}`;
}

/** Shortens a long route, by folding each chain of exchanges that only pass the message on. */
export function summariseRoute(visits: ExchangeVisit[]): RouteSummary {
  if (visits.length <= MAX_NAMED_HOPS) return { steps: visits };
  const steps: RouteSummary['steps'] = [];
  let chain: ExchangeVisit[] = [];
  for (const [index, visit] of visits.entries()) {
    const next = visits[index + 1];
    if (next && onlyNextOf(visit) === next.exchange) {
      chain.push(visit);
      continue;
    }
    steps.push(
      ...(chain.length < MIN_CHAIN ? chain : [{ visits: chain, text: describeChain(chain) }]),
      visit,
    );
    chain = [];
  }
  // A route without a known queue may end at a plugin's exchange, so its last card says what happens.
  const queues = queuesReached(visits);
  const outcome = queues.length > 0 ? ` and ${describeOutcome(queues)}` : '';
  return { text: `It passes through ${plural(visits.length, 'exchange')}${outcome}.`, steps };
}
