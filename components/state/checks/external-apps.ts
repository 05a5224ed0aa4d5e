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

/** For each document, the problems that remain with the external objects that it was last checked with. */
const cache = new WeakMap<Document, { external: ExternalByVhost; remaining: Set<string> }>();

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
  let cached = cache.get(document);
  if (cached?.external !== external) {
    const objects: ExternalByVhost = external.map(([vhost, declared]) => [
      vhost,
      { ...declared, clients: [] },
    ]);
    cached = { external, remaining: new Set(check(withExternal(document, objects)).map(keyOf)) };
    cache.set(document, cached);
  }
  return !cached.remaining.has(keyOf(problem));
}
