import { refOf, type Subject } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import { getEntry, type Json } from '@/lib/document/table';
import { policyFor } from '@/lib/semantics/settings/effective-settings';
import type { DocumentIndex } from './document-index';

/** One place where a queue's setting is written. */
export interface SettingSource {
  /** The queue, its policy or its operator policy. */
  subject: Subject;
  /** The setting's name in that place, such as `x-overflow` or `overflow`. */
  name: string;
  value: Json;
}

/**
 * The places that give a queue a setting: its argument, its policy and its operator policy, in that order. Unlike
 * `settings`, this also shows values that RabbitMQ ignores. `name` has no `x-`.
 */
export function sourcesOf(index: DocumentIndex, queue: Queue, name: string): SettingSource[] {
  const { policies, operatorPolicies, profile } = index.topology(queue.vhost);
  const settings = index.settings(queue);
  const argument = getEntry(queue.arguments, `x-${name}`);
  const sources: SettingSource[] = [];
  if (argument !== undefined)
    sources.push({ subject: refOf('queue', queue), name: `x-${name}`, value: argument });
  for (const [kind, list, applied] of [
    ['policy', policies, settings.policy],
    ['operator-policy', operatorPolicies, settings.operatorPolicy],
  ] as const) {
    const policy = policyFor(
      queue,
      list.filter((candidate) => candidate.name === applied),
      profile,
    );
    const value = policy && getEntry(policy.definition, name);
    if (policy && value !== undefined) sources.push({ subject: refOf(kind, policy), name, value });
  }
  return sources;
}

/** Names the policy that a setting comes from, as in ` from policy "limits"`. Empty for an argument. */
export function fromPolicy({ subject }: SettingSource): string {
  if (subject.kind !== 'policy' && subject.kind !== 'operator-policy') return '';
  return ` from ${subject.kind.replace('-', ' ')} "${subject.name}"`;
}
