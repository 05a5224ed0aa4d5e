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

// The entry point for importing files and pasted text. It decodes the text, detects the format from the
// content, removes credentials, and loads and checks the document, so that no importer has to.

export type ImportFormat = 'warren' | 'definitions' | 'spring' | 'asyncapi';

export interface Imported extends Required<Omit<Reading, 'document'>> {
  format: ImportFormat;
  document: Document;
  /** What RabbitMQ would refuse. These objects stay in the document, for the user to fix. */
  errors: ProblemReport[];
}

const FORMATS =
  'Warren reads its own documents (with "warren": 1), RabbitMQ definitions, Spring XML and AsyncAPI.';

/** Whitespace and comments before the content. No YAML key starts like one of these comments. */
const PREAMBLE = /^(?:\s+|#[^\n]*|\/\/[^\n]*|\/\*[^]*?\*\/)*/;

function finish(format: ImportFormat, reading: Reading): Imported {
  // A user's own Warren document opens unchanged. Any other format may contain the credentials of a real
  // system.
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

/** Imports data that is already parsed, such as a response from the management API. */
export function importData(data: unknown): Imported {
  if (isTable(data) && Object.hasOwn(data, 'warren'))
    return finish('warren', { document: data as Reading['document'], repaired: [], leftOut: [] });
  if (isTable(data) && Object.hasOwn(data, 'asyncapi')) return finish('asyncapi', readAsyncApi(data));
  if (isDefinitions(data)) return finish('definitions', readDefinitions(data));
  throw new InputError(`It is in no format that Warren knows. ${FORMATS}`);
}

function parse(text: string, start: string): LooseJson {
  if (start === '{' || start === '[') return parseLooseJson(text);
  // Require a `key:` line. Almost any prose is valid YAML, or fails with an error that would not help.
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

/** Removes the code fence around text that was copied from a chat or a README. Line numbers do not change. */
function unfenced(text: string): string {
  const [opening] = /^\s*```\w*\n/.exec(text) ?? [];
  const end = text.trimEnd();
  return opening && end.endsWith('\n```')
    ? opening.replace(/```\w*/, '') + end.slice(opening.length, -3)
    : text;
}

/** Imports a file's bytes, or pasted text. `values` fills in the `${name}` placeholders of Spring XML. */
export function importFile(source: Uint8Array | string, values: Values = new Map()): Imported {
  requireReadableSize(source.length);
  const { text, guess } = decodeFile(source);
  const imported = importText(unfenced(text), values);
  const repaired = guess ? [`It is not UTF-8, so it was read as ${guess}.`] : [];
  return { ...imported, repaired: [...repaired, ...imported.repaired] };
}
