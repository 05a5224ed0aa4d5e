import { subjectId, type Subject } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { subjectLabel } from './fixes';
import { joinList, quoteList, type Fix, type Problem } from './problem';
import { findDifferences, groupRepeats } from './repeats';

/** Problems from one check that say the same about different objects. Most groups have only one. */
export type ProblemGroup = [Problem, ...Problem[]];

const withoutSubject = ({ subject, message }: Problem): string => message.replace(subjectLabel(subject), '');

/** Groups the repeats in a list of problems. The groups are in the order of their first problems. */
export function mergeProblems(problems: Problem[]): ProblemGroup[] {
  return groupRepeats(
    problems,
    (problem) => `${problem.rule} ${problem.subject.kind} ${withoutSubject(problem)}`,
  );
}

const vhostOf = (subject: Subject): string => (subject.kind === 'binding' ? subject.binding : subject).vhost;

/** Names a subject as briefly as possible, for a reader who has just read about `first`. */
function nameBeside(subject: Subject, first: Subject): string {
  const place =
    subject.kind === 'vhost' || vhostOf(subject) === vhostOf(first) ? '' : ` in vhost "${vhostOf(subject)}"`;
  if (subject.kind !== 'binding') return `"${subject.name}"${place}`;
  return `"${subject.binding.source}" → "${subject.binding.destination}"${place}`;
}

/**
 * Names the objects of all but the first problem of a group, each with what its message has in place of the
 * first one's: `2 more like it: "b" and "c" ("ha-params").` It is empty for a group of one.
 */
export function describeRepeats(group: ProblemGroup, maxNames: number): string {
  const [first, ...rest] = group;
  const differences = findDifferences(group.map(withoutSubject)).slice(1);
  const details = new Map<string, { parts: Set<string>; keys: Set<string> }>();
  for (const [index, { subject }] of rest.entries()) {
    const name = nameBeside(subject, first.subject);
    const known = details.get(name) ?? { parts: new Set(), keys: new Set() };
    details.set(name, known);
    for (const part of differences[index] ?? []) if (!name.includes(part)) known.parts.add(part);
    if (subject.kind === 'binding' && subject.binding.routing_key !== '')
      known.keys.add(subject.binding.routing_key);
  }
  const names = [...details].map(([name, { parts, keys }]) => {
    const byKeys = keys.size > 0 ? ` by ${quoteList(keys, maxNames)}` : '';
    return `${name}${byKeys}${parts.size > 0 ? ` (${joinList([...parts], maxNames)})` : ''}`;
  });
  const count = rest.length.toLocaleString('en');
  return rest.length > 0 ? `${count} more like it: ${joinList(names, maxNames)}.` : '';
}

/** One fix that applies those of all the problems in a group. */
export function mergeFixes(group: ProblemGroup): Fix | undefined {
  // Changing a binding changes its identity, so each binding gets only one fix.
  const fixes = [
    ...new Map(
      group.flatMap(({ subject, fix }, index) =>
        fix ? [[subject.kind === 'binding' ? subjectId(subject) : index, fix] as const] : [],
      ),
    ).values(),
  ];
  const [first, second] = fixes;
  if (!first || !second) return first;
  const count = fixes.length.toLocaleString('en');
  const label = fixes.every((fix) => fix.label === first.label)
    ? `${first.label} (${count})`
    : `Fix ${fixes.length === group.length ? 'all ' : ''}${count}`;
  return { label, apply: (document) => fixes.reduce<Document>((fixed, fix) => fix.apply(fixed), document) };
}
