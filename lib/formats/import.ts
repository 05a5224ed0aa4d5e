import { checkErrors, reportOf, type ProblemReport } from '../checks/check';
import { InputError, loadDocument, ShapeError } from '../document/load';
import type { Document } from '../document/schema';
import { isTable } from '../document/table';
import { locator, parseYaml } from '../document/text';
import { readAsyncApi } from './asyncapi/read';
import { decodeFile, requireReadableSize } from './decode';
import { isDefinitions, readDefinitions } from './definitions/read';
import type { Reading, Values } from './format';
import { parseLooseJson, placeIn, type LooseJson } from './loose-json';
import { scrubbed } from './secrets';
import { readSpring } from './spring/read';

// The one door for files and pasted text of every format. The content tells which it is.

export type ImportFormat = 'warren' | 'definitions' | 'spring' | 'asyncapi';

export interface Imported extends Required<Omit<Reading, 'document'>> {
  format: ImportFormat;
  document: Document;
  /** What RabbitMQ would refuse. It is in the document, to be fixed. */
  errors: ProblemReport[];
}

const FORMATS =
  'Warren reads its own documents (with "warren": 1), RabbitMQ definitions, Spring XML and AsyncAPI.';

/** Comments before the first sign of substance. A YAML key does not start like one. */
const PREAMBLE = /^(?:\s+|#[^\n]*|\/\/[^\n]*|\/\*[^]*?\*\/)*/;

function finish(format: ImportFormat, reading: Reading): Imported {
  // What a user has saved opens whole. Anything else may carry the logins of a real system.
  const safe = format === 'warren' ? reading : scrubbed(reading);
  const document = loadDocument(safe.document);
  const hadLogins = safe !== reading && JSON.stringify(safe.document) !== JSON.stringify(reading.document);
  return {
    format,
    document,
    repaired: safe.repaired,
    leftOut: [...safe.leftOut, ...(hadLogins ? ['The user names and passwords in addresses.'] : [])],
    missing: safe.missing ?? [],
    errors: checkErrors(document).map(reportOf),
  };
}

/** Imports what has been parsed already, such as a broker's answer. */
export function importData(data: unknown): Imported {
  if (isTable(data) && Object.hasOwn(data, 'warren'))
    return finish('warren', { document: data as Reading['document'], repaired: [], leftOut: [] });
  if (isTable(data) && Object.hasOwn(data, 'asyncapi')) return finish('asyncapi', readAsyncApi(data));
  if (isDefinitions(data)) return finish('definitions', readDefinitions(data));
  throw new InputError(`It is in no format that Warren knows. ${FORMATS}`);
}

function parse(text: string, start: string): LooseJson {
  if (start === '{' || start === '[') return parseLooseJson(text);
  // Almost any prose is valid YAML, or invalid for a reason that would not help.
  if (!/^["']?[\w$-]+["']? *:(?:\s|$)/m.test(text))
    throw new InputError(`It is not JSON, YAML or XML. ${FORMATS}`);
  return { value: parseYaml(text), lost: [], offsetOf: (path) => locator(text)(path).from };
}

function importText(text: string, values: Values): Imported {
  const start = text.charAt(PREAMBLE.exec(text)?.[0].length ?? 0);
  if (start === '') throw new InputError(`It is empty. ${FORMATS}`);
  if (start === '<') return finish('spring', readSpring(text, values));
  const { value, lost, offsetOf } = parse(text, start);
  try {
    const imported = importData(value);
    return { ...imported, leftOut: [...imported.leftOut, ...scrubbed(lost)] };
  } catch (error) {
    if (!(error instanceof ShapeError) || !error.flaws[0]) throw error;
    throw new ShapeError(`At ${placeIn(text, offsetOf(error.flaws[0].path))}: ${error.message}`, error.flaws);
  }
}

/** Text that was copied from a chat or a README with its code fence. Lines keep their numbers. */
function unfenced(text: string): string {
  const [opening] = /^\s*```\w*\n/.exec(text) ?? [];
  const end = text.trimEnd();
  return opening && end.endsWith('\n```')
    ? opening.replace(/```\w*/, '') + end.slice(opening.length, -3)
    : text;
}

export function importFile(source: Uint8Array | string, values: Values = new Map()): Imported {
  requireReadableSize(source.length);
  const { text, guess } = decodeFile(source);
  const imported = importText(unfenced(text), values);
  const repaired = guess ? [`It is not UTF-8, so it was read as ${guess}.`] : [];
  return { ...imported, repaired: [...repaired, ...imported.repaired] };
}
