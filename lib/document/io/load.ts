import type { z } from 'zod';
import { CodedError } from '@/lib/errors/coded-error';
import type { FailureCode } from '@/lib/errors/codes';
import { idOf, refOf, shovelRef } from '../identity';
import { documentSchema, type Document } from '../schema';
import { stepSchema, type Step } from '../steps';
import { isTable } from '../table';

/** Invalid input. The message is written for the user who supplied it. */
export class InputError extends CodedError {
  constructor(message: string, code: FailureCode = 'invalid', details?: object) {
    super(code, message, details);
  }
}

/** Input that does not match its schema. Each field error has the path of the offending value or key. */
export class ShapeError extends InputError {
  constructor(
    message: string,
    readonly fieldErrors: { path: PropertyKey[]; message: string }[],
  ) {
    super(message);
  }

  /** The same error, for a value that lies at `path` in a larger one. `label` names that value. */
  within(path: PropertyKey[], label?: string): ShapeError {
    return new ShapeError(
      label === undefined ? this.message : `In ${label}, ${this.message}`,
      this.fieldErrors.map((error) => ({ ...error, path: [...path, ...error.path] })),
    );
  }
}

/** Text that is not valid JSON or YAML. `offset` is the position of the mistake, if it is known. */
export class ParseError extends InputError {
  constructor(
    message: string,
    readonly offset?: number,
  ) {
    super(message);
  }
}

const MAX_SHOWN_ERRORS = 5;

const units: Partial<Record<string, string>> = { string: 'characters', array: 'items' };

function describeIssue(issue: z.core.$ZodIssue, rootName: string): string {
  const path = issue.path.map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`));
  const place = path.join('').replace(/^\./, '') || rootName;
  if (issue.code === 'unrecognized_keys') return `${place} has an unknown key "${issue.keys.join('", "')}"`;
  if (issue.code === 'invalid_type' && issue.input === undefined) return `${place} is missing`;
  if (issue.code === 'too_big' && issue.message.startsWith('Too big')) {
    const unit = units[issue.origin];
    return `${place} may ${unit ? 'have' : 'be'} at most ${issue.maximum}${unit ? ` ${unit}` : ''}`;
  }
  return `${place}: ${issue.message.replace(/^Invalid input: /, '')}`;
}

/** Validates a value. The error names each invalid field by its path, and the value itself as `rootName`. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  rootName: string,
): z.output<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  const { issues } = result.error;
  const fieldErrors = issues.map((issue) => ({
    path: issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path,
    message: describeIssue(issue, rootName),
  }));
  const problems = fieldErrors.slice(0, MAX_SHOWN_ERRORS).map(({ message }) => message);
  if (issues.length > MAX_SHOWN_ERRORS) problems.push(`and ${issues.length - MAX_SHOWN_ERRORS} more`);
  throw new ShapeError(`${problems.join('; ')}.`, fieldErrors);
}

/** The broker decides whether a queue may be declared twice, but it would not notice these duplicates. */
function requireUniqueNames(document: Document): void {
  for (const list of ['producers', 'consumers', 'policies'] as const) {
    const kind = list === 'policies' ? 'policy' : list.slice(0, -1);
    const seen = new Set<string>();
    for (const [index, item] of document[list].entries()) {
      const id = idOf(refOf(kind, item));
      const message = `The ${kind} name "${item.name}" is used twice. Rename one of them.`;
      if (seen.has(id)) throw new ShapeError(message, [{ path: [list, index, 'name'], message }]);
      seen.add(id);
    }
  }
}

function requireOneShovelEach({ shovels }: Document): void {
  const seen = new Set<string>();
  for (const [index, shovel] of shovels.entries()) {
    const [id, message] = [idOf(shovelRef(shovel)), `Queue "${shovel.queue}" has two shovels. Keep one.`];
    if (seen.has(id)) throw new ShapeError(message, [{ path: ['shovels', index, 'queue'], message }]);
    seen.add(id);
  }
}

/** The single entry point for documents, whether from a file, a request or the browser's storage. */
export function loadDocument(input: unknown): Document {
  if (!isTable(input) || input.warren === undefined) {
    throw new InputError('This is not a Warren document: it must be a JSON object with "warren": 1.');
  }
  if (typeof input.warren === 'number' && input.warren > 1) {
    throw new InputError(`This document has format ${input.warren}, and needs a newer Warren.`);
  }
  const document = validate(documentSchema, input, 'The document');
  requireUniqueNames(document);
  requireOneShovelEach(document);
  return document;
}

export function loadStep(input: unknown): Step {
  return validate(stepSchema, input, 'The step');
}

export function parseJson(text: string): unknown {
  const json = text.replace(/^\uFEFF/, '');
  if (json.trim() === '') throw new InputError('It is empty.');
  try {
    return JSON.parse(json);
  } catch (error) {
    const { message } = error as Error;
    // V8 gives the position only inside its message, and not for every mistake.
    const found = /(?: in JSON)? at position (\d+).*/.exec(message);
    if (!found) throw new ParseError(`It is not valid JSON: ${message}.`);
    const lines = json.slice(0, Number(found[1])).split('\n');
    const cause = message.replace(
      found[0],
      ` at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`,
    );
    throw new ParseError(`It is not valid JSON: ${cause}.`, Number(found[1]) + text.length - json.length);
  }
}

/** Decodes a file as UTF-8, or as UTF-16 if it has that byte-order mark, which Windows tools write. */
export function decodeText(bytes: Uint8Array): string {
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0);
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`It is not ${encoding.toUpperCase()} text. Save it as UTF-8.`);
  }
}
