import { check } from '@/lib/checks/check';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { withOutside, type Outsides } from '@/lib/trace/outside';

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

let last: { document: Document; outside: Outsides; remaining: Set<string> } | undefined;

/**
 * Whether a warning about a document is untrue in the run, because of what external applications have
 * declared.
 */
export function isResolvedByApplications(problem: Problem, document: Document, outside: Outsides): boolean {
  if (outside.length === 0 || !dependsOnApplications(problem)) return false;
  if (last?.document !== document || last.outside !== outside) {
    const objects: Outsides = outside.map(([vhost, declared]) => [vhost, { ...declared, clients: [] }]);
    last = { document, outside, remaining: new Set(check(withOutside(document, objects)).map(keyOf)) };
  }
  return !last.remaining.has(keyOf(problem));
}
