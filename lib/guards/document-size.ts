import { setImmediate as nextTurn } from 'node:timers/promises';
import { queuesOf } from '@/lib/document/consumer';
import { vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import { policySelects } from '@/lib/semantics/settings/effective-settings';
import { cpuTimeMs } from '@/server/hosting/node-process';

// What a server runs, for its owner as for guests. A larger document can still be opened, checked and converted.

/** How long patterns are tried without a break for the rest of the server. */
const SLICE_MS = 20;

export const formatCount = (count: number): string => count.toLocaleString('en');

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

/** No one match is slow, but there is one for each policy and name. The answers are kept for the checks and the run. */
async function requireQuickPolicies({ policies, exchanges, queues }: Document): Promise<void> {
  const items = [...exchanges, ...queues];
  let [spentMs, began, beganOnProcessor] = [0, performance.now(), cpuTimeMs()];
  for (const policy of policies) {
    for (const item of items) {
      policySelects(policy, item);
      if (performance.now() - began < SLICE_MS) continue;
      spentMs += cpuTimeMs() - beganOnProcessor;
      await nextTurn();
      [began, beganOnProcessor] = [performance.now(), cpuTimeMs()];
      if (spentMs <= limits.patternsMs) continue;
      throw overLimit(
        'patternsMs',
        `A run's policies may take ${limits.patternsMs / 1000} s to match against its names, and these got as far as "${policy.name}". Use fewer policies, or simpler patterns.`,
      );
    }
  }
}

/** It comes before the checks, which take a while over a large document. */
export async function requireRunnable(document: Document): Promise<void> {
  const { queues, policies, producers, consumers } = document;
  const vhosts = vhostsOf(document);
  requireAtMost('runNodes', countNodes(document), NODES_LABEL);
  requireAtMost('runPolicies', policies.length, 'policies');
  requireAtMost('runVhosts', vhosts.length, 'vhosts');
  const labelled = [...producers, ...consumers, ...queues.filter(({ anonymous }) => anonymous)];
  requireShortNames([...vhosts, ...labelled.map(({ name }) => name)]);
  await requireQuickPolicies(document);
}

/** The vhosts that a run has had. An edit or a step that names a new one opens it until the run ends. */
export class VhostLimit {
  private names = new Set<string>();

  allow(more: string[]): void {
    if (more.every((name) => this.names.has(name))) return;
    const names = new Set([...this.names, ...more]);
    requireShortNames(more);
    requireAtMost('runVhosts', names.size, 'vhosts, counting those that it has had');
    this.names = names;
  }
}
