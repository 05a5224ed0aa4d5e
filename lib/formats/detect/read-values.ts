import { InputError, ShapeError, validate } from '@/lib/document/io/load';
import { documentSchema, type Document } from '@/lib/document/schema';
import { isTable, type Json, type Table } from '@/lib/document/table';
import { readAsyncApi } from '../asyncapi/read';
import { isDefinitions, readDefinitions } from '../definitions/read';
import { itemSchemas } from '../definitions/schema';
import { isTopologyResource, readClusterVersion, readKubernetes } from '../kubernetes/read';
import { isResource, type Resource } from '../kubernetes/resource';
import type { ImportDraft, ImportFormat } from '../types';
import type { VersionChoice } from '../version';
import { TopologyFinder } from './find-topology';
import { mergeDocuments } from './merge-documents';
import {
  describeOtherForm,
  findRascal,
  hasHelmAction,
  OtherFormError,
  RENDER_WITH_HELM,
} from './other-forms';

// Decides what each parsed value of a file is, reads it, and joins the results.

export interface Detected {
  format: ImportFormat;
  draft: ImportDraft;
  /** Whether the topology was found among other things, in Kubernetes manifests or Helm values. */
  isAmongOthers?: boolean;
}

export const SUPPORTED_FORMATS =
  'Warren reads its own documents (with "warren": 1), RabbitMQ definitions, Kubernetes resources, Spring XML and AsyncAPI.';

/** No part of the file is a topology. The caller may be able to say what the file is instead. */
export class NoTopologyError extends InputError {}

/** Runs a reader, and makes the paths in its errors start at the top of the file. */
function readAt<Result>(path: PropertyKey[], label: string | undefined, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof ShapeError ? error.within(path, label) : error;
  }
}

/** Helm values can also have `users` or `policies` at the top, but not as lists of topology objects. */
function hasTopologyLists(value: Table): boolean {
  return Object.keys(itemSchemas).some((key) => Array.isArray(value[key]) && value[key].length > 0);
}

function readWhole(value: Json, isOnlyChoice: boolean): Detected | undefined {
  if (!isTable(value)) return undefined;
  if (Object.hasOwn(value, 'warren'))
    return {
      format: 'warren',
      draft: { document: value as ImportDraft['document'], repaired: [], leftOut: [] },
    };
  if (Object.hasOwn(value, 'warren-lesson'))
    throw new OtherFormError(
      'It is a lesson, not a drawing. Open it on the Lessons page, under "Write your own", or publish it with "warren site".',
    );
  if (Object.hasOwn(value, 'asyncapi')) return { format: 'asyncapi', draft: readAsyncApi(value) };
  const rascal = findRascal(value);
  if (rascal) throw new OtherFormError(describeOtherForm(rascal));
  return !isResource(value) && isDefinitions(value) && (isOnlyChoice || hasTopologyLists(value))
    ? { format: 'definitions', draft: readDefinitions(value) }
    : undefined;
}

function countKinds(resources: Resource[]): string {
  const counts = new Map<string, number>();
  for (const { value } of resources) counts.set(value.kind, (counts.get(value.kind) ?? 0) + 1);
  return [...counts].map(([kind, count]) => (count > 1 ? `${kind} (${count})` : kind)).join(', ');
}

/** A template expression matters only where it would end up in the drawing, and not in a password. */
function requireRendered({ draft }: Detected): void {
  if (hasHelmAction(JSON.stringify(draft.document)))
    throw new OtherFormError(
      `Its topology has Helm's {{ … }} parts, which are not filled in. ${RENDER_WITH_HELM}`,
    );
}

/** Reads what a search has found, and lists the resources that were not used. */
function readFound({ resources, embedded, holders, lost }: TopologyFinder): {
  parts: Detected[];
  leftOut: string[];
} {
  const kubernetes = resources.some(isTopologyResource) ? readKubernetes(resources) : undefined;
  const parts: Detected[] = [
    ...(kubernetes ? [{ format: 'kubernetes' as const, draft: kubernetes.draft }] : []),
    ...embedded.map(({ definitions, place, path }) => ({
      format: 'definitions' as const,
      draft: { ...readAt(path, place, () => readDefinitions(definitions)), places: [place] },
    })),
  ];
  parts.forEach(requireRendered);
  const used = new Set([...holders, ...(kubernetes?.used ?? [])]);
  const unused = resources.filter((resource) => !used.has(resource));
  const note = `Resources that hold no topology: ${countKinds(unused)}.`;
  return { parts, leftOut: [...lost, ...(unused.length > 0 ? [note] : [])] };
}

function describeNothingFound(values: Json[], { resources }: TopologyFinder): string {
  if (resources.length > 0)
    return (
      `It has Kubernetes resources, but no topology: ${countKinds(resources)}. Warren reads the Messaging Topology ` +
      'Operator’s resources, such as Queue and Binding, and definitions in a ConfigMap or a Secret.'
    );
  const hasChartKey = (value: Json): boolean =>
    isTable(value) && ['loadDefinition', 'extraSecrets', 'replicaCount'].some((key) => key in value);
  return values.some((value) => hasChartKey(value) || (isTable(value) && hasChartKey(value.rabbitmq ?? null)))
    ? 'It looks like Helm values, but has no definitions. If the chart loads them from a file or an existing Secret, import that.'
    : `It is in no format that Warren knows. ${SUPPORTED_FORMATS}`;
}

/** The version of a `cluster` overrides that of the parts, because it is the broker that will load them. */
function join(first: Detected, rest: Detected[], notes: string[], cluster?: VersionChoice): Detected {
  const parts = [first, ...rest];
  const drafts = parts.map(({ draft }) => draft);
  const load = ({ draft }: Detected): Document => validate(documentSchema, draft.document, 'The document');
  const { document, leftOut } = mergeDocuments(load(first), ...rest.map(load));
  return {
    // Only a file of nothing but Warren documents keeps its credentials.
    format: (parts.find(({ format }) => format !== 'warren') ?? first).format,
    draft: {
      document: cluster ? { ...document, rabbitmq: cluster.rabbitmq } : document,
      versionNote: cluster?.note ?? drafts.find((draft) => draft.document.rabbitmq)?.versionNote,
      repaired: [...new Set(drafts.flatMap(({ repaired }) => repaired))],
      leftOut: [...new Set(drafts.flatMap((draft) => draft.leftOut)), ...leftOut, ...notes],
      places: drafts.flatMap(({ places = [] }) => places),
    },
  };
}

/** Reads the documents of a file as one topology. The paths in its errors start with a document's index. */
export function readValues(values: Json[]): Detected {
  const finder = new TopologyFinder();
  const [whole, skipped]: [Detected[], number[]] = [[], []];
  const countFound = (): number => finder.resources.length + finder.embedded.length;
  const given = [...values.entries()].filter(([, value]) => value !== null);
  for (const [index, value] of given) {
    const before = countFound();
    let part = readAt([index], undefined, () => readWhole(value, false));
    if (!part) finder.search(value, index);
    if (countFound() > before) continue;
    part ??= readAt([index], undefined, () => readWhole(value, true));
    // Among several documents, a mistake is found here, while its document is known.
    if (part && given.length > 1)
      readAt([index], undefined, () => validate(documentSchema, part.draft.document, 'The document'));
    if (part) whole.push(part);
    else skipped.push(index + 1);
  }
  const found = readFound(finder);
  const [first, ...rest] = [...whole, ...found.parts];
  if (!first) throw new NoTopologyError(describeNothingFound(values, finder));
  if (given.length === 1 && whole.length === 1) return first;
  const note = `YAML documents in no format that Warren knows: number ${skipped.join(', ')}.`;
  const notes = [...found.leftOut, ...(skipped.length > 0 ? [note] : [])];
  return {
    ...join(first, rest, notes, readClusterVersion(finder.resources)),
    isAmongOthers: found.parts.length > 0,
  };
}
