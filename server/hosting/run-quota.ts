import { find, refTo, vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document, Producer } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import type { Run } from '@/lib/run/run';
import type { RunEvent } from '@/lib/trace/events';
import { NODES, nodesIn, written } from '@/server/http/admission';
import { Allowance, Allowances } from '@/server/http/allowance';
import type { Guest } from '@/server/http/security/caller';
import { HttpError } from '@/server/http/status';
import { EVENT_CHARACTERS } from '@/server/http/watchdog';

// What a guest may use. The owner has only the server's own limits.

/** Waiting does not help with a 403, and does with a 429. */
export function overQuota(status: 403 | 429, quota: keyof typeof limits, message: string): HttpError {
  return new HttpError(status, 'over-quota', message, { quota });
}

function requireAtMost(
  quota: 'guestNodes' | 'guestBindings' | 'guestCharacters',
  count: number,
  what: string,
): void {
  if (count <= limits[quota]) return;
  throw overQuota(
    403,
    quota,
    `A guest may use ${written(limits[quota])} ${what}, and this has ${written(count)}. Make it smaller, or open the owner's link.`,
  );
}

export function requireGuestSize(document: Document): void {
  const { bindings, policies } = document;
  requireAtMost('guestNodes', nodesIn(document), NODES);
  requireAtMost('guestBindings', bindings.length + policies.length, 'bindings and policies');
  requireAtMost('guestCharacters', JSON.stringify(document).length, 'characters in a drawing');
}

/** A producer that stops by itself within one burst may go at any rate, and pays for all of it as it starts. */
function finiteBurstOf({ count = Infinity }: Producer): number | undefined {
  return count <= limits.guestMessages.burst ? count : undefined;
}

function messageCountOf(step: Step, document: Document): number {
  if (step.do === 'send') return step.count * (step.messages?.length ?? 1);
  if (step.do !== 'repeat') return step.do === 'publish' ? 1 : 0;
  const producer = find(document, refTo('producer', step.vhost, step.producer));
  return (producer && finiteBurstOf(producer)) ?? 0;
}

export function chargeCall(calls: Allowance): void {
  if (calls.take()) return;
  throw overQuota(
    429,
    'guestCalls',
    `A guest may make ${limits.guestCalls.perSecond} calls a second. Wait a moment.`,
  );
}

function describeTooManyEvents({ clock }: Run): string {
  const remedy = clock.controls ? 'Send less, or slow its clock.' : 'Send less, or to fewer queues.';
  return `A guest's run may log ${written(limits.guestEvents.perSecond)} events a second, and this one went past that. ${remedy}`;
}

function describeTooMuchContent({ type }: RunEvent): string {
  const { burst, perSecond } = limits.guestEvents;
  const megabytes = (events: number): string => `${((events * EVENT_CHARACTERS) / 1e6).toPrecision(2)} MB`;
  const [what, remedy] =
    type === 'applied'
      ? ['edited drawings', 'Edit it less often, or make it smaller.']
      : ['message bodies and headers', 'Send smaller messages, or fewer.'];
  return `A guest's run may send ${megabytes(burst)} of ${what} at once, and then ${megabytes(perSecond)} a second, and this one went past that. ${remedy}`;
}

/** The quotas of one guest's run. */
export class RunQuota {
  private vhosts = new Set<string>();
  private readonly calls = new Allowance(limits.guestCalls);
  private readonly messages = new Allowance(limits.guestMessages);

  constructor(private document: Document) {
    this.admitDocument(document);
  }

  chargeCall(): void {
    chargeCall(this.calls);
  }

  admitDocument(document: Document): void {
    this.chargeCall();
    requireGuestSize(document);
    const { perSecond, burst } = limits.guestMessages;
    const rate = document.producers.reduce(
      (sum, producer) => sum + (finiteBurstOf(producer) ? 0 : producer.rate),
      0,
    );
    if (rate > perSecond || document.producers.some((producer) => producer.burst > burst)) {
      throw overQuota(
        403,
        'guestMessages',
        `A guest's producers may send ${perSecond} messages a second together, and ${written(burst)} at once. Lower their rates or bursts, or open the owner's link.`,
      );
    }
    this.admitVhosts(vhostsOf(document));
    this.document = document;
  }

  admitStep(step: Step): void {
    this.chargeCall();
    requireAtMost('guestCharacters', JSON.stringify(step).length, 'characters in a step');
    // A step that names a new vhost opens a sandbox for it.
    this.admitVhosts([step.vhost]);
    const [count, { perSecond, burst }] = [messageCountOf(step, this.document), limits.guestMessages];
    if (this.messages.take(count)) return;
    throw overQuota(
      count > burst ? 403 : 429,
      'guestMessages',
      `A guest may send ${written(burst)} messages at once, and then ${perSecond} a second. Send fewer, or wait a moment.`,
    );
  }

  /** Ends a run that makes more traffic than its document and its steps let on. */
  limitEventRate(run: Run, end: (reason: string) => void): void {
    const bySize = new Allowance(limits.guestEvents);
    // The same without sizes, which tells too many events from events that are too large.
    const byCount = new Allowance(limits.guestEvents);
    const stop = run.log.subscribe((event, weight) => {
      byCount.take();
      if (bySize.take(weight)) return;
      stop();
      const areFew = byCount.has(limits.guestEvents.burst / 2);
      end(areFew ? describeTooMuchContent(event) : describeTooManyEvents(run));
    });
  }

  private admitVhosts(names: string[]): void {
    const vhosts = new Set([...this.vhosts, ...names]);
    if (vhosts.size > limits.guestVhosts) {
      throw overQuota(
        403,
        'guestVhosts',
        `A guest's run may use ${limits.guestVhosts} vhosts, counting those that it has had. Remove some, and reset the run.`,
      );
    }
    this.vhosts = vhosts;
  }
}

/** Counts the guests' runs, those that are still starting included. */
export class GuestRunLimiter {
  private readonly runs = new Set<{ guest: Guest }>();
  private readonly starts = new Allowances(limits.guestStarts);

  /** Takes a place for a run, until the returned function is called. */
  reserveSlot(guest: Guest): () => void {
    const atAddress = [...this.runs].filter((run) => run.guest.address === guest.address);
    if (atAddress.filter((run) => run.guest.id === guest.id).length >= limits.runsPerGuest)
      throw overQuota(
        429,
        'runsPerGuest',
        `A guest may have ${limits.runsPerGuest} runs at once. Reset one, or close its tab.`,
      );
    if (atAddress.length >= limits.runsPerAddress)
      throw overQuota(
        429,
        'runsPerAddress',
        `The guests at one address may have ${limits.runsPerAddress} runs at once. Wait for one to end.`,
      );
    if (this.runs.size >= limits.guestRuns)
      throw overQuota(
        429,
        'guestRuns',
        `This server's guests may have ${limits.guestRuns} runs in all. Wait for one to end.`,
      );
    if (!this.starts.take(guest.address))
      throw overQuota(
        429,
        'guestStarts',
        `The guests at one address may start ${limits.guestStarts.perSecond} runs a second. Wait a moment.`,
      );
    const slot = { guest };
    this.runs.add(slot);
    return () => void this.runs.delete(slot);
  }
}
