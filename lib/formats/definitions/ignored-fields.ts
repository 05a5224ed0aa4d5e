import { quoteList } from '@/lib/checks/problem';
import { getEntry, isTable, type Table } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import { definitionsSchema, itemSchemas } from './schema';

/**
 * Users, permissions and cluster settings are not part of a topology. The report counts them, but never names
 * them.
 */
const accessLists = new Map([
  ['users', 'user'],
  ['permissions', 'permission'],
  ['topic_permissions', 'topic permission'],
  ['global_parameters', 'global parameter'],
]);

/** These keys only describe where the file came from. */
const FILE_METADATA =
  /^((rabbit(mq)?|lavinmq)_version|product_(name|version)|rabbitmq_definition_format|explanation)$/;

/** Describes the contents of a definitions file that the import ignores. */
export function describeIgnoredFields(data: Table): string[] {
  const counts = [...accessLists].flatMap(([key, noun]) => {
    const list = getEntry(data, key);
    return Array.isArray(list) && list.length > 0 ? plural(list.length, noun) : [];
  });
  const keys = Object.keys(data).filter(
    (key) =>
      !accessLists.has(key) && !FILE_METADATA.test(key) && !Object.hasOwn(definitionsSchema.shape, key),
  );
  const fields = Object.entries(itemSchemas).flatMap(([kind, { shape }]) => {
    const [list, unknown] = [getEntry(data, kind), new Set<string>()];
    for (const item of Array.isArray(list) ? list.filter(isTable) : [])
      for (const field of Object.keys(item)) if (!Object.hasOwn(shape, field)) unknown.add(field);
    return unknown.size > 0 ? `${quoteList(unknown, 10)} in "${kind}": a document has no such field.` : [];
  });
  return [
    ...(counts.length > 0
      ? [`${counts.join(', ')}: a document holds no logins and no cluster settings.`]
      : []),
    ...(keys.length > 0 ? [`${quoteList(keys, 10)} at the top of the file: Warren does not know it.`] : []),
    ...fields,
  ];
}
