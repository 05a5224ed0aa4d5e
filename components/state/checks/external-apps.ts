import { check } from '@/lib/checks/check';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { withExternal, type ExternalByVhost } from '@/lib/events/external';

/**
 * The warnings about unroutable messages. An external application's exchange, queue or binding can resolve
 * them.
 */
const routingRules = new Set([
  'unroutable',
  'publish-refused',
  'dead-letter-unroutable',
  'dead-letter-exchange-missing',
  'alternate-unroutable',
  'alternate-exchange-missing',
]);

export const dependsOnApplications = ({ rule }: Problem): boolean => routingRules.has(rule);

const keyOf = ({ rule, subject }: Problem): string => `${rule} ${subjectId(subject)}`;

let cached: { document: Document; external: ExternalByVhost; remaining: Set<string> } | undefined;

/**
 * Whether a warning about a document is untrue in the run, because of what external applications have
 * declared.
 */
export function isResolvedByApplications(
  problem: Problem,
  document: Document,
  external: ExternalByVhost,
): boolean {
  if (external.length === 0 || !dependsOnApplications(problem)) return false;
  if (cached?.document !== document || cached.external !== external) {
    const objects: ExternalByVhost = external.map(([vhost, declared]) => [
      vhost,
      { ...declared, clients: [] },
    ]);
    cached = { document, external, remaining: new Set(check(withExternal(document, objects)).map(keyOf)) };
  }
  return !cached.remaining.has(keyOf(problem));
}
