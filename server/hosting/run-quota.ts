import { findNode, refTo, vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document, Producer } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import type { RunEnding } from '@/lib/errors/codes';
import { EVENT_CHARACTERS } from '@/lib/events/event-log';
import type { RunEvent } from '@/lib/events/event-types';
import { NODES_LABEL, countNodes } from '@/lib/guards/document-size';
import { formatCount } from '@/lib/guards/format-count';
import { TokenBucket } from '@/lib/guards/token-bucket';
import type { Run } from '@/lib/run/run';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { QuotaError } from './quota-error';

// Quotas for guests. The owner is subject only to the server's own limits.

function requireAtMost(
  quota: 'guestNodes' | 'guestBindings' | 'guestCharacters',
  count: number,
  what: string,
): void {
  if (count <= limits[quota]) return;
  throw new QuotaError(
    'ask-for-less',
    quota,
    `A guest may use ${formatCount(limits[quota])} ${what}, and this has ${formatCount(count)}. Make it smaller, or open the owner's link.`,
  );
}

export function requireGuestSize(document: Document): void {
  const { bindings } = document;
  const policies = [...document.policies, ...scopeOf(document).operatorPolicies];
  requireAtMost('guestNodes', countNodes(document), NODES_LABEL);
  requireAtMost('guestBindings', bindings.length + policies.length, 'bindings and policies');
  requireAtMost('guestCharacters', JSON.stringify(document).length, 'characters in a drawing');
}

/**
 * The message count of a producer that stops within one burst. Such a producer may use any rate, and is
 * charged for all of its messages when it starts.
 */
function finiteBurstOf({ count = Infinity }: Producer): number | undefined {
  return count <= limits.guestMessages.burst ? count : undefined;
}

function messageCountOf(step: Step, document: Document): number {
  if (step.do === 'send') return step.count * (step.messages?.length ?? 1);
  if (step.do !== 'repeat') return step.do === 'publish' ? 1 : 0;
  const producer = findNode(document, refTo('producer', step.vhost, step.producer));
  return (producer && finiteBurstOf(producer)) ?? 0;
}

export function chargeCall(calls: TokenBucket): void {
  if (calls.take()) return;
  throw new QuotaError(
    'wait',
    'guestCalls',
    `A guest may make ${limits.guestCalls.perSecond} calls a second. Wait a moment.`,
  );
}

function describeTooManyEvents({ capabilities }: Run): string {
  const remedy = capabilities.hasVirtualTime
    ? 'Send less, or slow its clock.'
    : 'Send less, or to fewer queues.';
  return `A guest's run may log ${formatCount(limits.guestEvents.perSecond)} events a second, and this one went past that. ${remedy}`;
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
  private readonly calls = new TokenBucket(limits.guestCalls, performance);
  private readonly messages = new TokenBucket(limits.guestMessages, performance);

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
      throw new QuotaError(
        'ask-for-less',
        'guestMessages',
        `A guest's producers may send ${perSecond} messages a second together, and ${formatCount(burst)} at once. Lower their rates or bursts, or open the owner's link.`,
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
    throw new QuotaError(
      count > burst ? 'ask-for-less' : 'wait',
      'guestMessages',
      `A guest may send ${formatCount(burst)} messages at once, and then ${perSecond} a second. Send fewer, or wait a moment.`,
    );
  }

  /**
   * Ends the run if it logs more than a guest may. Fan-out or a fast clock can cause more traffic than the
   * document and its steps suggest.
   */
  limitEventRate(run: Run, end: (ending: RunEnding) => void): void {
    const bySize = new TokenBucket(limits.guestEvents, performance);
    // A second bucket that ignores sizes, so that the message can say whether there were too many events or
    // too large ones.
    const byCount = new TokenBucket(limits.guestEvents, performance);
    const stop = run.log.subscribe((event, weight) => {
      byCount.take();
      if (bySize.take(weight)) return;
      stop();
      const areFew = byCount.has(limits.guestEvents.burst / 2);
      end({
        code: 'over-quota',
        message: areFew ? describeTooMuchContent(event) : describeTooManyEvents(run),
      });
    });
  }

  private admitVhosts(names: string[]): void {
    const vhosts = new Set([...this.vhosts, ...names]);
    if (vhosts.size > limits.guestVhosts) {
      throw new QuotaError(
        'ask-for-less',
        'guestVhosts',
        `A guest's run may use ${limits.guestVhosts} vhosts, counting those that it has had. Remove some, and reset the run.`,
      );
    }
    this.vhosts = vhosts;
  }
}
