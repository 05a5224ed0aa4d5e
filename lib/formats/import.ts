import { checkErrors, toProblemReport, type ProblemReport } from '@/lib/checks/check';
import { InputError, loadDocument, ShapeError } from '@/lib/document/io/load';
import { createPathLocator, parseYaml } from '@/lib/document/io/text';
import type { Document } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';
import { readAsyncApi } from './asyncapi/read';
import { redactCredentials } from './credentials';
import { decodeFile, requireReadableSize } from './decode';
import { isDefinitions, readDefinitions } from './definitions/read';
import { parseLooseJson, formatOffset, type LooseJson } from './loose-json';
import { readSpring } from './spring/read';
import type { ImportDraft, PlaceholderValues } from './types';

// The entry point for importing files and pasted text. It decodes the text, detects the format from the
// content, removes credentials, and loads and checks the document, so that no importer has to.

export type ImportFormat = 'warren' | 'definitions' | 'spring' | 'asyncapi';

export interface Imported extends Required<Omit<ImportDraft, 'document'>> {
  format: ImportFormat;
  document: Document;
  /** What RabbitMQ would refuse. These objects stay in the document, for the user to fix. */
  errors: ProblemReport[];
}

const SUPPORTED_FORMATS =
  'Warren reads its own documents (with "warren": 1), RabbitMQ definitions, Spring XML and AsyncAPI.';

/** Whitespace and comments before the content. No YAML key starts like one of these comments. */
const PREAMBLE = /^(?:\s+|#[^\n]*|\/\/[^\n]*|\/\*[^]*?\*\/)*/;

function finishImport(format: ImportFormat, draft: ImportDraft): Imported {
  // A user's own Warren document opens unchanged. Any other format may contain the credentials of a real
  // system.
  const redacted = format === 'warren' ? draft : redactCredentials(draft);
  const document = loadDocument(redacted.document);
  const hadLogins =
    redacted !== draft && JSON.stringify(redacted.document) !== JSON.stringify(draft.document);
  return {
    format,
    document,
    repaired: redacted.repaired,
    leftOut: [...redacted.leftOut, ...(hadLogins ? ['The user names and passwords in addresses.'] : [])],
    missing: redacted.missing ?? [],
    errors: checkErrors(document).map(toProblemReport),
  };
}

/** Imports data that is already parsed, such as a response from the management API. */
export function importData(data: unknown): Imported {
  if (isTable(data) && Object.hasOwn(data, 'warren'))
    return finishImport('warren', { document: data as ImportDraft['document'], repaired: [], leftOut: [] });
  if (isTable(data) && Object.hasOwn(data, 'asyncapi')) return finishImport('asyncapi', readAsyncApi(data));
  if (isDefinitions(data)) return finishImport('definitions', readDefinitions(data));
  throw new InputError(`It is in no format that Warren knows. ${SUPPORTED_FORMATS}`);
}

function parse(text: string, start: string): LooseJson {
  if (start === '{' || start === '[') return parseLooseJson(text);
  // Require a `key:` line. Almost any prose is valid YAML, or fails with an error that would not help.
  if (!/^["']?[\w$-]+["']? *:(?:\s|$)/m.test(text))
    throw new InputError(`It is not JSON, YAML or XML. ${SUPPORTED_FORMATS}`);
  return { value: parseYaml(text), lost: [], offsetOf: (path) => createPathLocator(text)(path).from };
}

function importText(text: string, values: PlaceholderValues): Imported {
  const start = text.charAt(PREAMBLE.exec(text)?.[0].length ?? 0);
  if (start === '') throw new InputError(`It is empty. ${SUPPORTED_FORMATS}`);
  if (start === '<') return finishImport('spring', readSpring(text, values));
  const { value, lost, offsetOf } = parse(text, start);
  try {
    const imported = importData(value);
    return { ...imported, leftOut: [...imported.leftOut, ...redactCredentials(lost)] };
  } catch (error) {
    if (!(error instanceof ShapeError) || !error.fieldErrors[0]) throw error;
    throw new ShapeError(
      `At ${formatOffset(text, offsetOf(error.fieldErrors[0].path))}: ${error.message}`,
      error.fieldErrors,
    );
  }
}

/** Removes the code fence around text that was copied from a chat or a README. Line numbers do not change. */
function stripCodeFence(text: string): string {
  const [opening] = /^\s*```\w*\n/.exec(text) ?? [];
  const end = text.trimEnd();
  return opening && end.endsWith('\n```')
    ? opening.replace(/```\w*/, '') + end.slice(opening.length, -3)
    : text;
}

/** Imports a file's bytes, or pasted text. `values` fills in the `${name}` placeholders of Spring XML. */
export function importFile(source: Uint8Array | string, values: PlaceholderValues = new Map()): Imported {
  requireReadableSize(source.length);
  const { text, guessedEncoding } = decodeFile(source);
  const imported = importText(stripCodeFence(text), values);
  const repaired = guessedEncoding ? [`It is not UTF-8, so it was read as ${guessedEncoding}.`] : [];
  return { ...imported, repaired: [...repaired, ...imported.repaired] };
}
