import { checkErrors, toProblemReport, type ProblemReport } from '@/lib/checks/check';
import { InputError, loadDocument, ShapeError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { Json } from '@/lib/document/table';
import { redactCredentials } from './credentials';
import { decodeFile, requireReadableSize } from './decode';
import { describeUnknownDefaults } from './definitions/vhosts';
import {
  describeOtherForm,
  describeTemplate,
  findOtherForm,
  OtherFormError,
  shellCommands,
} from './detect/other-forms';
import { firstCharacterOf, parseText, type ParsedText } from './detect/parse-text';
import { NoTopologyError, readValues, SUPPORTED_FORMATS } from './detect/read-values';
import { formatOffset } from './loose-json';
import { readSpring } from './spring/read';
import type { ImportDraft, ImportFormat, PlaceholderValues } from './types';
import { inferVersion, withCommentedVersion } from './version';
import { findWebPageDocument } from './web-page';

// The entry point for importing files and pasted text. It decodes the text, detects the format from the
// content, removes credentials, and loads and checks the document, so that no importer has to.

export type { ImportFormat };

export interface Imported extends Omit<ImportDraft, 'document'> {
  format: ImportFormat;
  document: Document;
  missing: string[];
  /** What RabbitMQ would refuse. These objects stay in the document, for the user to fix. */
  errors: ProblemReport[];
}

/** A line with a YAML key, at any depth. */
const KEY_LINE = /^[ \t]*(?:- +)*["']?[\w$./-]+["']? *:(?:\s|$)/m;

const PLAIN_TEXT = `It is plain text, not JSON, YAML or XML that describes a topology. ${SUPPORTED_FORMATS}`;

function finishImport(format: ImportFormat, draft: ImportDraft): Imported {
  // A user's own Warren document opens unchanged. Any other format may contain the credentials of a real
  // system.
  const redacted = format === 'warren' ? draft : redactCredentials(draft);
  const loaded = loadDocument(redacted.document);
  const inferred = format === 'warren' || loaded.rabbitmq ? undefined : inferVersion(loaded);
  const document = inferred?.rabbitmq ? loadDocument({ ...loaded, rabbitmq: inferred.rabbitmq }) : loaded;
  const hadLogins =
    redacted !== draft && JSON.stringify(redacted.document) !== JSON.stringify(draft.document);
  return {
    format,
    document,
    repaired: [
      ...redacted.repaired,
      ...(format === 'warren' ? [] : describeUnknownDefaults(document.vhosts)),
    ],
    leftOut: [...redacted.leftOut, ...(hadLogins ? ['The user names and passwords in addresses.'] : [])],
    missing: redacted.missing ?? [],
    places: redacted.places,
    versionNote: inferred?.note ?? redacted.versionNote,
    errors: checkErrors(document).map(toProblemReport),
  };
}

/** Imports data that is already parsed, such as a response from the management API. */
export function importData(data: unknown): Imported {
  const { format, draft } = readValues([data as Json]);
  return finishImport(format, draft);
}

/** Names the form of a text that has no topology for Warren, or else keeps the error. */
function explainFailure(text: string, error: InputError): InputError {
  const form = findOtherForm(text);
  const message = form ? describeOtherForm(form) : describeTemplate(text);
  return message === undefined ? error : new OtherFormError(message);
}

function parse(text: string, isJson: boolean): ParsedText {
  try {
    return parseText(text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A syntax error in an AsyncAPI or Warren file stays one, whatever its descriptions mention.
    if (/^\s{0,4}["']?(?:asyncapi|warren)["']? *:/m.test(text)) throw error;
    // So does one in a manifest or in values that merely have a script or a template expression somewhere.
    const isYaml = !isJson && KEY_LINE.test(text);
    if (isYaml && [undefined, shellCommands].includes(findOtherForm(text))) {
      const template = describeTemplate(text);
      throw template ? new OtherFormError(`${template} Until then: ${error.message}`) : error;
    }
    // YAML's syntax errors would not help someone who has pasted prose.
    throw explainFailure(text, isJson ? error : new InputError(PLAIN_TEXT));
  }
}

function importParsed(text: string, { values, lost }: ParsedText): Imported {
  if (values.every((value) => value === null)) throw new InputError(`It is empty. ${SUPPORTED_FORMATS}`);
  if (values.every((value) => typeof value !== 'object')) throw new NoTopologyError(PLAIN_TEXT);
  const { format, draft, isAmongOthers } = readValues(values);
  const form = isAmongOthers ? findOtherForm(text) : undefined;
  const unread = form ? [`The file also has ${form.name}. Warren does not read what that declares.`] : [];
  try {
    const imported = finishImport(
      format,
      format === 'kubernetes' ? withCommentedVersion(draft, text) : draft,
    );
    return { ...imported, leftOut: [...imported.leftOut, ...unread, ...redactCredentials(lost)] };
  } catch (error) {
    throw error instanceof ShapeError ? error.within([values.findIndex((value) => value !== null)]) : error;
  }
}

function importText(text: string, values: PlaceholderValues): Imported {
  const start = firstCharacterOf(text);
  if (start === '') throw new InputError(`It is empty. ${SUPPORTED_FORMATS}`);
  if (start === '<') {
    const document = findWebPageDocument(text);
    return document === undefined
      ? finishImport('spring', withCommentedVersion(readSpring(text, values), text))
      : importData(document);
  }
  const parsed = parse(text, start === '{' || start === '[');
  try {
    return importParsed(text, parsed);
  } catch (error) {
    if (error instanceof NoTopologyError) throw explainFailure(text, error);
    if (!(error instanceof ShapeError) || !error.fieldErrors[0]) throw error;
    const offset = parsed.offsetOf(error.fieldErrors[0].path);
    // An unquoted {{ … }} is valid YAML, so a template may fail only here, with a value of the wrong type.
    const template = describeTemplate(/.*/.exec(text.slice(offset))?.[0] ?? '');
    throw new ShapeError(
      `At ${formatOffset(text, offset)}: ${template ?? error.message}`,
      error.fieldErrors.map(({ path, message }) => ({ path: path.slice(1), message })),
    );
  }
}

/** A no-break space in an indent or after a key. Text that was copied from a web page often has them. */
const NO_BREAK_SPACE = /^ *(?:- *)?(?:[\w./"'][\w./"'-]*:)?\u00a0/m;

/** Such a space looks like any other, so the parser's own message would not reveal the cause. */
function withSpaceHint(text: string, error: unknown): unknown {
  const found =
    error instanceof InputError && !(error instanceof OtherFormError) && NO_BREAK_SPACE.exec(text);
  if (!found) return error;
  const place = formatOffset(text, found.index + found[0].length - 1);
  return new InputError(
    `${error.message} There is a no-break space at ${place}. Replace each one with an ordinary space.`,
  );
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
  let imported: Imported;
  try {
    imported = importText(stripCodeFence(text), values);
  } catch (error) {
    throw withSpaceHint(text, error);
  }
  const repaired = guessedEncoding ? [`It is not UTF-8, so it was read as ${guessedEncoding}.`] : [];
  return { ...imported, repaired: [...repaired, ...imported.repaired] };
}
