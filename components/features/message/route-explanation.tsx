import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Prose } from '@/components/ui/prose';
import { summariseRoute, type Chain } from '@/lib/explain/route-summary';
import type { MatchPart } from '@/lib/semantics/routing/explain-binding';
import type { BindingChoice, ExchangeVisit } from '@/lib/semantics/routing/explain-route';
import { Abridged } from './abridged';
import { MatchIcon } from './match-icon';

const INITIAL_BINDINGS = 12;
const STEPS_AT_EACH_END = 3;

function Word({ text, fits }: MatchPart): ReactNode {
  const tone =
    fits === undefined
      ? 'bg-well text-muted'
      : fits
        ? 'bg-good-well text-good'
        : 'bg-danger-well text-danger underline decoration-wavy underline-offset-3';
  return (
    <span className={clsx('inline-block max-w-full rounded px-1 font-mono text-[11.5px] leading-4.5', tone)}>
      {text || '(empty)'}
    </span>
  );
}

function BindingCard({
  choice: { to, matches, parts, reason, byCcKey },
  type,
}: {
  choice: BindingChoice;
  type?: string;
}): ReactNode {
  return (
    <li className="space-y-1 rounded-lg border border-line px-2.5 py-2">
      <div className="flex gap-1.5 font-semibold [&>svg]:mt-[3px]">
        <MatchIcon matches={matches} /> <span className="min-w-0">{to.name || '(no name)'}</span>
      </div>
      {parts.length > 0 && (
        <div className="leading-5.5">
          {parts.map((part, index) => (
            <span key={index}>
              {index > 0 && (type === 'topic' ? <span className="px-0.5">.</span> : ' ')}
              <Word {...part} />
            </span>
          ))}
        </div>
      )}
      {(!matches || type !== 'topic' || byCcKey) && (
        <p className="text-muted">
          <Prose text={reason} />
        </p>
      )}
    </li>
  );
}

function ExchangeCards({ visit: { exchange, type, choices, note } }: { visit: ExchangeVisit }): ReactNode {
  const [count, setCount] = useState(INITIAL_BINDINGS);
  const sorted = choices.toSorted((a, b) => Number(b.matches) - Number(a.matches));
  return (
    <div className="space-y-1.5">
      <p className="text-muted">
        At {exchange === '' ? 'the default exchange' : <b className="font-semibold text-ink">{exchange}</b>}
        {exchange !== '' && type && ` (${type})`}
      </p>
      <ul className="space-y-1.5 empty:hidden">
        {sorted.slice(0, count).map((choice, index) => (
          <BindingCard key={index} choice={choice} type={type} />
        ))}
      </ul>
      {sorted.length > count && (
        <Button small onClick={() => setCount(count * 5)}>
          Show more of the {sorted.length} bindings
        </Button>
      )}
      {note && (
        <p>
          <Prose text={note} />
        </p>
      )}
    </div>
  );
}

function ChainCards({ chain: { visits, text } }: { chain: Chain }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <div className="space-y-2.5">
      <div className="space-y-1.5 rounded-lg border border-dashed border-line px-2.5 py-2">
        <p>
          <Prose text={text} />
        </p>
        <Button small aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'Hide' : 'Show'} the {visits.length} exchanges
        </Button>
      </div>
      {isOpen && visits.map((visit) => <ExchangeCards key={visit.exchange} visit={visit} />)}
    </div>
  );
}

/**
 * Lists each exchange on a message's route, with the reason why each of its bindings does or does not match.
 * A long route starts as a summary.
 */
export function RouteExplanation({ visits }: { visits: ExchangeVisit[] }): ReactNode {
  const { text, steps } = summariseRoute(visits);
  return (
    <div className="space-y-2.5 text-[12px] leading-snug wrap-anywhere">
      {text && (
        <p>
          <Prose text={text} />
        </p>
      )}
      <Abridged items={steps} noun="steps" atEachEnd={STEPS_AT_EACH_END} as="div">
        {(step) =>
          'visits' in step ? (
            <ChainCards key={`from ${step.visits[0]?.exchange}`} chain={step} />
          ) : (
            <ExchangeCards key={`at ${step.exchange}`} visit={step} />
          )
        }
      </Abridged>
    </div>
  );
}
