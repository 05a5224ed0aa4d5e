import { requireNoErrors } from '../../lib/checks/check';
import { loadDocument } from '../../lib/document/io/load';
import { builtinSource } from '../../server/brokers/sources';
import { play } from './compare';

async function isRunnable(json) {
  try {
    return Boolean(await play(builtinSource, requireNoErrors(loadDocument(json))));
  } catch {
    return false;
  }
}

/** The paths of all parts of a value, outermost first and from the end. */
function partsOf(value, depth) {
  if (typeof value !== 'object' || value === null || depth === 0) return [];
  const keys = Object.keys(value).reverse();
  return [
    ...keys.map((key) => [key]),
    ...keys.flatMap((key) => partsOf(value[key], depth - 1).map((path) => [key, ...path])),
  ];
}

function without(json, path) {
  const copy = structuredClone(json);
  const parent = path.slice(0, -1).reduce((value, key) => value?.[key], copy);
  if (Array.isArray(parent)) parent.splice(Number(path.at(-1)), 1);
  else delete parent?.[path.at(-1)];
  return copy;
}

/** Removes every step, item and setting that the document does not need for `stillShows` to hold. */
export async function shrink(json, stillShows) {
  let smallest = json;
  for (const depth of [2, 2, 3, 4]) {
    for (const path of partsOf(smallest, depth).filter(({ length }) => length === depth)) {
      const smaller = without(smallest, path);
      if ((await isRunnable(smaller)) && (await stillShows(smaller))) smallest = smaller;
    }
  }
  return smallest;
}
