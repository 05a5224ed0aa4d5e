import { bindingId, idOf, refOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual, isEmpty } from '@/lib/document/table';
import { GroupedNotes } from '../grouped-notes';

/**
 * Joins the topologies of one file. An object that several of them declare appears once, with its first
 * settings, as it would on a broker that loaded them in order.
 */
export function mergeDocuments(
  first: Document,
  ...rest: Document[]
): { document: Document; leftOut: string[] } {
  const documents = [first, ...rest];
  const notes = new GroupedNotes();
  const join = <Item>(
    lists: Item[][],
    keyOf: (item: Item) => string,
    onConflict?: (item: Item) => void,
  ): Item[] => {
    const kept = new Map<string, Item>();
    for (const item of lists.flat()) {
      const key = keyOf(item);
      if (!kept.has(key)) kept.set(key, item);
      else if (!deepEqual(kept.get(key), item)) onConflict?.(item);
    }
    return [...kept.values()];
  };
  const reportConflict = (list: string, name: string): void =>
    notes.add(`Later declarations of these ${list}, whose settings differ from the first`, name);
  const joinNamed = <
    List extends 'exchanges' | 'queues' | 'policies' | 'parameters' | 'producers' | 'consumers',
  >(
    list: List,
  ): Document[List][number][] =>
    join<Document[List][number]>(
      documents.map((document) => document[list]),
      (item) => idOf(refOf('component' in item ? item.component : list, item)),
      ({ name }) => reportConflict(list, name),
    );
  // An entry without settings only says that the vhost exists, so it yields to one that has some.
  const vhosts = documents.flatMap((document) => document.vhosts);
  const described = new Set(vhosts.filter(({ metadata }) => !isEmpty(metadata)).map(({ name }) => name));
  const [rabbitmq, ...otherVersions] = new Set(documents.flatMap((document) => document.rabbitmq ?? []));
  for (const version of otherVersions)
    notes.add(`The RabbitMQ versions of later parts, because the first names ${rabbitmq}`, version);
  const document: Document = {
    ...first,
    ...(rabbitmq && { rabbitmq }),
    vhosts: join(
      [vhosts.filter(({ name, metadata }) => !described.has(name) || !isEmpty(metadata))],
      ({ name }) => name,
      ({ name }) => reportConflict('vhosts', name),
    ),
    exchanges: joinNamed('exchanges'),
    queues: joinNamed('queues'),
    bindings: join(
      documents.map(({ bindings }) => bindings),
      bindingId,
    ),
    policies: joinNamed('policies'),
    parameters: joinNamed('parameters'),
    shovels: join(
      documents.map(({ shovels }) => shovels),
      ({ vhost, queue }) => idOf({ kind: 'shovel', vhost, name: queue }),
      ({ queue }) => reportConflict('shovels', queue),
    ),
    producers: joinNamed('producers'),
    consumers: joinNamed('consumers'),
    script: documents.flatMap(({ script }) => script),
    notes: documents.flatMap((one) => one.notes),
    // Two layouts would overlap.
    layout: rest.length === 0 ? first.layout : [],
  };
  const hadLayout = rest.length > 0 && documents.some(({ layout }) => layout.length > 0);
  return {
    document,
    leftOut: [
      ...notes.sentences,
      ...(hadLayout ? ['The layouts of the documents, which would overlap.'] : []),
    ],
  };
}
