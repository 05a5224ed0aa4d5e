import { checkErrors } from '@/lib/checks/check';
import { describeRepeats, mergeProblems } from '@/lib/checks/merge-problems';
import { mergeSentences } from '@/lib/checks/repeats';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { OPERATOR_POLICY } from '@/lib/semantics/settings/policy-scope';
import type { Imported, ImportFormat } from './import';

// The report of an import, shared by the page and the command line.

export const formatNames: Record<ImportFormat, string> = {
  warren: 'a Warren document',
  definitions: 'RabbitMQ definitions',
  kubernetes: 'Kubernetes resources',
  spring: 'Spring XML',
  asyncapi: 'AsyncAPI',
};

const countedLists = [
  'exchanges',
  'queues',
  'bindings',
  'policies',
  'parameters',
  'producers',
  'consumers',
] as const;

export type Counts = Record<(typeof countedLists)[number], number>;

const zeroCounts = (): Counts => Object.fromEntries(countedLists.map((list) => [list, 0])) as Counts;

export function countsByVhost(document: Document): Map<string, Counts> {
  const counts = new Map(vhostsOf(document).map((vhost) => [vhost, zeroCounts()]));
  for (const list of countedLists)
    for (const { vhost } of document[list]) (counts.get(vhost) as Counts)[list]++;
  return counts;
}

export function countsOf(document: Document): Counts {
  return Object.fromEntries(countedLists.map((list) => [list, document[list].length])) as Counts;
}

export function describeCounts(counts: Counts, ifEmpty = 'nothing'): string {
  const parts = countedLists.flatMap((list) => {
    const count = counts[list];
    if (count === 0) return [];
    if (list === 'policies') return count === 1 ? '1 policy' : `${count.toLocaleString('en')} policies`;
    return plural(count, list.slice(0, -1));
  });
  return parts.join(', ') || ifEmpty;
}

export interface ReportSection {
  title: string;
  lines: string[];
}

const MAX_SHOWN_LINES = 30;

function truncateLines(lines: string[]): string[] {
  const more = lines.length - MAX_SHOWN_LINES;
  return more > 1 ? [...lines.slice(0, MAX_SHOWN_LINES), `And ${more.toLocaleString('en')} more.`] : lines;
}

const MAX_SHOWN_NAMES = 5;

/** A line for each of an import's errors, with its repeats. */
export function describeErrors({ document, errors }: Imported): string[] {
  // `errors` has only messages, and merging needs to know their subjects.
  const groups = errors.length > 0 ? mergeProblems(checkErrors(document)) : [];
  return truncateLines(
    groups.map((group) => `${group[0].message} ${describeRepeats(group, MAX_SHOWN_NAMES)}`.trimEnd()),
  );
}

function describeContents(document: Document): string[] {
  const vhosts = [...countsByVhost(document)];
  const lines =
    vhosts.length > 1 || vhosts.some(([name]) => name !== '/')
      ? vhosts.map(([name, counts]) => `Vhost "${name}": ${describeCounts(counts)}.`)
      : [`${describeCounts(countsOf(document), 'Nothing')}.`];
  const unapplied = new Set(document.parameters.map(({ component }) => component));
  unapplied.delete(OPERATOR_POLICY);
  return [
    ...truncateLines(lines),
    ...(unapplied.size > 0
      ? [`The parameters (${[...unapplied].join(', ')}) are kept for exports. A run does not apply them.`]
      : []),
  ];
}

/**
 * The report's sections, without the empty ones. Repairs and omissions are never truncated, because they are
 * shown nowhere else.
 */
export function reportSections(imported: Imported): ReportSection[] {
  const { document, repaired, leftOut, missing, places = [], versionNote = [] } = imported;
  const origins = places.map((place) => `The definitions in ${place}.`);
  return [
    {
      title: 'Came in',
      lines: [...describeContents(document), ...truncateLines(origins)].concat(versionNote),
    },
    { title: 'Repaired', lines: mergeSentences(repaired) },
    { title: 'Left out', lines: mergeSentences(leftOut) },
    { title: 'Without a value', lines: missing.map((name) => `\${${name}} stays as it is written.`) },
    { title: 'To fix', lines: describeErrors(imported) },
  ].filter(({ lines }) => lines.length > 0);
}
