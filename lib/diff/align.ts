import { quoteList } from '@/lib/checks/problem';
import { mergeSentences } from '@/lib/checks/repeats';
import { renameVhost } from '@/lib/document/edits/vhosts';
import { DEFAULT_RABBITMQ, DEFAULT_VHOST } from '@/lib/document/fields';
import { builtInExchanges, destinationOf, idOf, refOf, vhostsOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import type { Document, Queue } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { redactCredentials } from '@/lib/formats/credentials';
import { selectVhost } from '@/lib/formats/subset';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import type { DiffSide } from './types';

// Brings two sides into a form in which only real differences remain.

export interface Aligned {
  old: Document;
  new: Document;
  /** Whether both sides have one format, so that what only one of them mentions is a difference. */
  isSameFormat: boolean;
  notes: string[];
}

function vhostNames({ document }: DiffSide): string[] {
  const names = vhostsOf(document);
  return names.length > 0 ? names : [DEFAULT_VHOST];
}

/** The vhost of a side that stands for the one that was asked for. As in a deployment, `/` stands for any. */
function findCounterpart(side: DiffSide, wanted: string, label: string): string {
  const names = vhostNames(side);
  const { exchanges, queues, bindings, policies } = side.document;
  const used = [...new Set([exchanges, queues, bindings, policies].flat().map(({ vhost }) => vhost))];
  if (used.includes(wanted)) return wanted;
  // Many exports list an empty "/" beside the one vhost that they are about.
  const isListed = names.includes(wanted) && (wanted !== DEFAULT_VHOST || used.length !== 1);
  if (isListed) return wanted;
  if (names.length === 1 || used.length === 1) return used[0] ?? names[0] ?? DEFAULT_VHOST;
  if (names.includes(DEFAULT_VHOST)) return DEFAULT_VHOST;
  throw new InputError(
    `The ${label} side has no vhost "${wanted}", only ${quoteList(names, 10)}. Choose one of them to compare.`,
  );
}

/** The one vhost to compare on each side, or nothing if all vhosts are compared by name. */
function chooseVhosts(old: DiffSide, next: DiffSide): [string, string] | undefined {
  for (const [label, side] of [['old', old] as const, ['new', next] as const])
    if (side.vhost !== undefined && !vhostNames(side).includes(side.vhost))
      throw new InputError(
        `The ${label} side has no vhost "${side.vhost}", only ${quoteList(vhostNames(side), 10)}.`,
      );
  if (old.vhost !== undefined) return [old.vhost, next.vhost ?? findCounterpart(next, old.vhost, 'new')];
  if (next.vhost !== undefined) return [findCounterpart(old, next.vhost, 'old'), next.vhost];
  // A Spring file need not say which vhost it is for.
  const [[a, ...moreOld], [b, ...moreNew]] = [vhostNames(old), vhostNames(next)];
  const isUnnamed = (side: DiffSide, name?: string): boolean =>
    side.format === 'spring' && name === DEFAULT_VHOST;
  const isPair = moreOld.length + moreNew.length === 0 && (isUnnamed(old, a) || isUnnamed(next, b));
  return isPair && a !== undefined && b !== undefined ? [a, b] : undefined;
}

function pairVhosts(old: DiffSide, next: DiffSide, notes: string[]): [Document, Document] {
  const chosen = chooseVhosts(old, next);
  if (!chosen) {
    const [before, after] = [vhostsOf(old.document), vhostsOf(next.document)];
    if (before.length > 0 && after.length > 0 && !before.some((name) => after.includes(name)))
      notes.push(
        'The two sides have no vhost in common. To compare vhosts that have different names, choose one on each side.',
      );
    return [old.document, next.document];
  }
  const [from, to] = chosen;
  const name = to === DEFAULT_VHOST ? from : to;
  if (from !== to) notes.push(`The old vhost "${from}" is compared with the new vhost "${to}".`);
  const narrow = (side: DiffSide, vhost: string, label: string): Document => {
    const others = vhostNames(side).filter((other) => other !== vhost);
    if (side.vhost === undefined && others.length > 0)
      notes.push(`The ${label} side's other vhosts are not compared: ${quoteList(others, 10)}.`);
    const document = others.length > 0 ? selectVhost(side.document, vhost) : side.document;
    const renamed = vhost === name ? document : renameVhost(document, vhost, name);
    return { ...renamed, vhosts: [renamed.vhosts[0] ?? { name, metadata: {} }] };
  };
  return [narrow(old, from, 'old'), narrow(next, to, 'new')];
}

const queueId = (queue: Queue): string => idOf(refOf('queue', queue));

/** Removes the queues that connected clients have let the broker name, which differ at every reading. */
function withoutTemporaryQueues(document: Document, other: Document, notes: string[]): Document {
  const shared = new Set(other.queues.map(queueId));
  const temporary = new Set(
    document.queues
      .filter(({ name, exclusive }) => exclusive && name.startsWith('amq.gen-'))
      .map(queueId)
      .filter((id) => !shared.has(id)),
  );
  if (temporary.size === 0) return document;
  notes.push(
    `Not compared: ${plural(temporary.size, 'exclusive queue')} that the broker named for a client.`,
  );
  return {
    ...document,
    queues: document.queues.filter((queue) => !temporary.has(queueId(queue))),
    bindings: document.bindings.filter((binding) => !temporary.has(idOf(destinationOf(binding)))),
  };
}

/** Removes what every broker has without being told, and credentials, which a report must not show. */
function normalize(document: Document): Document {
  const isBuiltIn = (name: string): boolean =>
    name === '' || builtInExchanges.has(name) || name.startsWith('amq.rabbitmq.');
  return {
    ...redactCredentials({
      ...document,
      exchanges: document.exchanges.filter(({ name }) => !isBuiltIn(name)),
      // An exclusive queue is transient, even if it is declared as durable.
      queues: document.queues.map((queue) => ({ ...queue, durable: queue.durable && !queue.exclusive })),
      bindings: document.bindings.filter(
        (item) => item.source !== '' || item.routing_key !== item.destination,
      ),
      layout: [],
    }),
    parameters: redactCredentials(document.parameters, true),
  };
}

/** The notes have this many of a side's omissions. Its import report has them all. */
const MAX_OMISSIONS = 5;

function describeOmissions(old: DiffSide, next: DiffSide): string[] {
  const [before, after] = [mergeSentences(old.leftOut ?? []), mergeSentences(next.leftOut ?? [])];
  const describe = (where: string, sentences: string[]): string[] => {
    const more = sentences.length - MAX_OMISSIONS;
    const shown =
      more > 1
        ? [
            ...sentences.slice(0, MAX_OMISSIONS),
            `${more.toLocaleString('en')} more things, which the import report lists.`,
          ]
        : sentences;
    return shown.map((sentence) => `Not compared (${where}): ${sentence}`);
  };
  const shared = new Set(before.filter((sentence) => after.includes(sentence)));
  const isOwn = (sentence: string): boolean => !shared.has(sentence);
  return [
    ...describe('both sides', [...shared]),
    ...describe('old side', before.filter(isOwn)),
    ...describe('new side', after.filter(isOwn)),
  ];
}

/** A version is no object on a broker, so another version is a note and not a change. */
function describeVersions(old: DiffSide, next: DiffSide): string[] {
  const [before, after] = [old, next].map(
    ({ document, format }) => document.rabbitmq ?? (format === 'warren' ? DEFAULT_RABBITMQ : undefined),
  );
  if (!before || !after || before === after) return [];
  return [
    `The old side follows RabbitMQ ${before}, and the new side ${after}. That is not counted as a change, but the same topology may behave differently.`,
  ];
}

export function alignSides(old: DiffSide, next: DiffSide): Aligned {
  const notes = [...describeVersions(old, next), ...describeOmissions(old, next)];
  const [before, after] = pairVhosts(old, next, notes);
  const isSameFormat = old.format === next.format;
  const prepare = (document: Document, other: Document): Document => {
    const kept = normalize(withoutTemporaryQueues(withQueueTypes(document), other, notes));
    return isSameFormat ? kept : { ...kept, producers: [], consumers: [] };
  };
  if (
    !isSameFormat &&
    [before, after].some(({ producers, consumers }) => producers.length + consumers.length > 0)
  )
    notes.push('Producers and consumers are not compared, because the two sides have different formats.');
  return { old: prepare(before, after), new: prepare(after, before), isSameFormat, notes };
}
