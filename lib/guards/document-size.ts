import { queuesOf } from '@/lib/document/consumer';
import { vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document, Policy } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import { policySelects } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { formatCount } from './format-count';
import type { ProcessMeter } from './process-meter';

// Limits on the documents that a host runs, for a server's owner as well as for guests. A larger document can
// still be opened, checked and converted.

/** Patterns are matched for this long before other work gets the event loop. */
const SLICE_MS = 20;

function overLimit(quota: keyof typeof limits, message: string): CodedError {
  return new CodedError('over-limit', message, { quota });
}

function requireAtMost(quota: 'runNodes' | 'runPolicies' | 'runVhosts', count: number, what: string): void {
  if (count <= limits[quota]) return;
  throw overLimit(
    quota,
    `A run may have ${formatCount(limits[quota])} ${what}, and this has ${formatCount(count)}. Run a part of it.`,
  );
}

export const NODES_LABEL = "nodes, counting each of a consumer's instances";

export function countNodes({ exchanges, queues, producers, consumers, shovels }: Document): number {
  const channels = consumers.reduce(
    (sum, consumer) => sum + consumer.instances * Math.max(1, queuesOf(consumer).length),
    0,
  );
  return exchanges.length + queues.length + producers.length + shovels.length + channels;
}

function requireShortNames(names: string[]): void {
  const long = names.find((name) => name.length > limits.nameCharacters);
  if (long === undefined) return;
  throw overLimit(
    'nameCharacters',
    `A name may have ${formatCount(limits.nameCharacters)} characters, and "${long.slice(0, 20)}…" has ${formatCount(long.length)}. Shorten it.`,
  );
}

/**
 * A single match is fast, but there is one for each policy and name. The results stay cached, so the checks and
 * the run do not pay for them again.
 */
async function requireFastPolicies(
  policies: Policy[],
  { exchanges, queues }: Document,
  meter: ProcessMeter,
): Promise<void> {
  const items = [...exchanges, ...queues];
  let [spentMs, sliceStart, sliceStartCpu] = [0, meter.now(), meter.cpuTimeMs()];
  for (const policy of policies) {
    for (const item of items) {
      policySelects(policy, item);
      if (meter.now() - sliceStart < SLICE_MS) continue;
      spentMs += meter.cpuTimeMs() - sliceStartCpu;
      await meter.yieldToEventLoop();
      [sliceStart, sliceStartCpu] = [meter.now(), meter.cpuTimeMs()];
      if (spentMs <= limits.patternsMs) continue;
      throw overLimit(
        'patternsMs',
        `A run's policies may take ${limits.patternsMs / 1000} s to match against its names, and these got as far as "${policy.name}". Use fewer policies, or simpler patterns.`,
      );
    }
  }
}

/** Throws if a document is too large to run. Call it before the checks, which are slow on a large document. */
export async function requireRunnable(document: Document, meter: ProcessMeter): Promise<void> {
  const { queues, producers, consumers } = document;
  const policies = [...document.policies, ...scopeOf(document).operatorPolicies];
  const vhosts = vhostsOf(document);
  requireAtMost('runNodes', countNodes(document), NODES_LABEL);
  requireAtMost('runPolicies', policies.length, 'policies');
  requireAtMost('runVhosts', vhosts.length, 'vhosts');
  const labelled = [...producers, ...consumers, ...queues.filter(({ anonymous }) => anonymous)];
  requireShortNames([...vhosts, ...labelled.map(({ name }) => name)]);
  await requireFastPolicies(policies, document, meter);
}

/** Limits the vhosts of one run. Once an edit or a step has named a vhost, it stays open until the run ends. */
export class VhostLimit {
  private names = new Set<string>();

  /** Adds vhosts to the count, or throws if that would pass the limit. */
  allow(more: string[]): void {
    if (more.every((name) => this.names.has(name))) return;
    const names = new Set([...this.names, ...more]);
    requireShortNames(more);
    requireAtMost('runVhosts', names.size, 'vhosts, counting those that it has had');
    this.names = names;
  }
}
