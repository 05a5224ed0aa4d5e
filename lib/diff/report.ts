import { groupBy } from '@/lib/document/collections';
import type { Json } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import type { Change, DeadLetterTarget, Diff, FieldChange, IncompleteReason, RouteChange } from './types';

// Puts a comparison into words once, for the terminal, Markdown and the page.

/** A sentence in pieces. Names, keys and values are `code`, so that each output can mark and escape them. */
export type Phrase = (string | { code: string })[];

export interface ReportItem {
  change?: Change['change'];
  text: Phrase;
  details: Phrase[];
}

export interface ReportSection {
  title: string;
  /** Says how to read the items. */
  caption?: Phrase;
  /** Whether the reader should act on it before making the change. */
  isWarning?: boolean;
  items: ReportItem[];
}

export interface Report {
  summary: string;
  sections: ReportSection[];
}

/** A sentence lists this many names, and then only counts the rest. */
const MAX_LISTED_NAMES = 8;

const code = (text: string): Phrase[number] => ({ code: text === '' ? '""' : text });

const value = (json: Json | undefined): Phrase[number] =>
  json === undefined ? 'not set' : code(JSON.stringify(json));

const joinPhrases = (phrases: Phrase[], separator: string): Phrase =>
  phrases.flatMap((phrase, index) => (index > 0 ? [separator, ...phrase] : phrase));

function listNames(names: string[]): Phrase {
  const shown = names.slice(0, MAX_LISTED_NAMES).map((name): Phrase => [code(name)]);
  if (names.length > shown.length) shown.push([`${(names.length - shown.length).toLocaleString('en')} more`]);
  const last = shown.pop() ?? [];
  return shown.length > 0 ? [...joinPhrases(shown, ', '), ' and ', ...last] : last;
}

function describeRoute({ routing_key, lost, gained, any_key }: RouteChange): Phrase {
  const results = [
    ...(lost.length > 0 ? [[' no longer reaches ', ...listNames(lost)]] : []),
    ...(gained.length > 0 ? [[' now reaches ', ...listNames(gained)]] : []),
  ];
  const key = any_key ? 'A message with any key' : routing_key === '' ? 'The empty key' : code(routing_key);
  return [key, ...joinPhrases(results, ', and')];
}

function explainExampleWords(words: string[]): Phrase | undefined {
  if (words.length === 0) return undefined;
  return [
    'In a key, ',
    ...listNames(words),
    words.length > 1 ? ' stand' : ' stands',
    ' for any word that no binding names.',
  ];
}

function describeTarget(target: DeadLetterTarget | null): Phrase {
  if (!target) return ['discarded'];
  const { exchange, routing_key, policy, missing } = target;
  return [
    ...(exchange === '' ? ['sent to the default exchange'] : ['sent to exchange ', code(exchange)]),
    ...(routing_key === undefined ? [] : [' with the key ', code(routing_key)]),
    ...(policy === undefined ? [] : [' by policy ', code(policy)]),
    ...(missing ? [', but that exchange is not declared'] : []),
  ];
}

const REASONS: Record<IncompleteReason, string> = {
  headers: 'Headers decide the route there, and only routing keys are compared.',
  plugin: 'A plugin decides the route there, and only the broker knows its rules.',
  policy:
    'The alternate exchange depends on policies of equal priority, or on a pattern that only RabbitMQ can evaluate.',
  undeclared: 'A changed binding names an exchange or a queue that its side does not declare.',
  limit: 'There are too many different keys to list, so the search stopped at its limit.',
};

function describeFields({ change, fields }: Change): Phrase[] {
  const name = ({ field }: FieldChange): Phrase => [code(field), ': '];
  if (change === 'changed')
    return fields.map((field) => [...name(field), value(field.old), ' → ', value(field.new)]);
  const settings = fields.map((field) => [...name(field), value(change === 'added' ? field.new : field.old)]);
  return settings.length > 0 ? [joinPhrases(settings, ', ')] : [];
}

function describeObject({ kind, name, binding }: Change): Phrase {
  if (!binding) return [`${kind} `, code(name)];
  const { source, destination, destination_type, routing_key } = binding;
  const key = routing_key === '' ? [] : [' with the key ', code(routing_key)];
  return ['binding ', code(source), ` → ${destination_type} `, code(destination), ...key];
}

function summarize({ changes, routes, dead_letters, incomplete }: Diff): string {
  if (changes.length === 0) return 'The topologies are the same.';
  const counts = (['added', 'removed', 'changed'] as const).flatMap((kind) => {
    const count = changes.filter(({ change }) => change === kind).length;
    return count > 0 ? `${count.toLocaleString('en')} ${kind}` : [];
  });
  const recreated = (['queue', 'exchange'] as const).flatMap((kind) => {
    const count = changes.filter((change) => change.recreate && change.kind === kind).length;
    return count > 0 ? plural(count, kind) : [];
  });
  const routing =
    routes.length > 0
      ? `${incomplete.length > 0 ? 'At least ' : ''}${plural(routes.length, 'route')} ${routes.length === 1 ? 'differs' : 'differ'}.`
      : incomplete.length > 0
        ? 'Warren cannot tell whether messages go elsewhere.'
        : changes.some(({ kind, change }) => kind === 'queue' && change !== 'changed')
          ? 'Apart from the default exchange, every key reaches the same queues.'
          : 'Every key reaches the same queues.';
  return [
    `${counts.join(', ')}.`,
    ...(recreated.length > 0 ? [`${recreated.join(' and ')} must be recreated.`] : []),
    routing,
    ...(dead_letters.length > 0
      ? [`The dead letters of ${plural(dead_letters.length, 'queue')} go elsewhere.`]
      : []),
  ].join(' ');
}

export function describeDiff(diff: Diff): Report {
  const namesVhosts = diff.changes.some(({ vhost }) => vhost !== '/');
  const place = (vhost: string): Phrase => (namesVhosts ? [' in vhost ', code(vhost)] : []);
  /** Makes one item of the entries that share a vhost and a key. */
  const merge = <Entry extends { vhost: string }>(
    entries: Entry[],
    keyOf: (entry: Entry) => unknown,
    describe: (first: Entry, all: Entry[]) => ReportItem,
  ): ReportItem[] =>
    [...groupBy(entries, (entry) => JSON.stringify([entry.vhost, keyOf(entry)])).values()].map((all) =>
      describe(all[0] as Entry, all),
    );
  const describeChange = (change: Change): ReportItem => ({
    change: change.change,
    text: [...describeObject(change), ...(change.kind === 'vhost' ? [] : place(change.vhost))],
    details: [...describeFields(change), ...(change.effects.length > 0 ? [[change.effects.join(' ')]] : [])],
  });

  const routes = merge(
    diff.routes,
    ({ exchange }) => exchange,
    ({ vhost, exchange }, all) => ({
      text: ['Published to ', code(exchange), ...place(vhost)],
      details: all.map(describeRoute),
    }),
  );
  const deadLetters = merge(
    diff.dead_letters,
    (entry) => [entry.old, entry.new],
    (first, all) => ({
      text: ['Dead letters of ', ...listNames(all.map(({ queue }) => queue)), ...place(first.vhost)],
      details: [
        ['Old: ', ...describeTarget(first.old)],
        ['New: ', ...describeTarget(first.new)],
      ],
    }),
  );
  const incomplete = merge(
    diff.incomplete,
    ({ reason }) => reason,
    ({ vhost, reason }, all) => ({
      text: [
        'More messages may go elsewhere at ',
        ...listNames(all.map(({ exchange }) => exchange)),
        ...place(vhost),
      ],
      details: [[REASONS[reason]]],
    }),
  );
  const [recreated, others] = [true, false].map((flag) =>
    diff.changes.filter(({ recreate }) => recreate === flag).map(describeChange),
  ) as [ReportItem[], ReportItem[]];

  const sections: ReportSection[] = [
    {
      title: 'Messages that go elsewhere',
      caption: explainExampleWords(diff.example_words),
      items: [...routes, ...deadLetters],
    },
    { title: 'Incomplete', isWarning: true, items: incomplete },
    { title: 'Must be recreated', isWarning: true, items: recreated },
    { title: recreated.length > 0 ? 'Other changes' : 'Changes', items: others },
    { title: 'Notes', items: diff.notes.map((note) => ({ text: [note], details: [] })) },
  ];
  return { summary: summarize(diff), sections: sections.filter(({ items }) => items.length > 0) };
}
