import { readFile, stat } from 'node:fs/promises';
import { createInterface } from 'node:readline/promises';
import { buffer } from 'node:stream/consumers';
import type { RabbitMqVersion } from '@/lib/document/fields';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { requireReadableSize } from '@/lib/formats/decode';
import { importFile, type Imported } from '@/lib/formats/import';
import { countsOf, formatNames, reportSections, type ReportSection } from '@/lib/formats/import-report';
import { isDrawable } from '@/lib/formats/subset';
import type { PlaceholderValues } from '@/lib/formats/types';

export interface ReadOptions {
  /** The values of a Spring file's placeholders. */
  set?: PlaceholderValues;
  /** For `readDocument`: overrides the version that the file names. */
  rabbitmq?: RabbitMqVersion;
}

const fileProblems: Record<string, string> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'It is a folder, not a file.',
  EACCES: 'You may not read it.',
};

export async function readBytes(file: string): Promise<Uint8Array> {
  try {
    if (file === '-') return await buffer(process.stdin);
    requireReadableSize((await stat(file)).size);
    return await readFile(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(fileProblems[code] ?? message);
  }
}

async function askFor(names: string[]): Promise<[string, string][]> {
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  lines.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  const ended = new Promise<string>((resolve) => lines.once('close', () => resolve('')));
  const answers: [string, string][] = [];
  for (const name of names) {
    const asking = lines
      .question(`The value of \${${escapeControlCharacters(name)}}, or nothing to leave it: `)
      .catch(() => '');
    const value = await Promise.race([ended, asking]);
    if (value !== '') answers.push([name, value]);
  }
  lines.close();
  return answers;
}

/** A name from a file must not be able to move the terminal's cursor or break a line. */
export function escapeControlCharacters(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

const toStandardError = (text: string): void => void process.stderr.write(`${text}\n`);

export function printSections(heading: string, sections: ReportSection[], print = toStandardError): void {
  const lines = sections.flatMap(({ title, lines }) => [`  ${title}`, ...lines.map((line) => `    ${line}`)]);
  print([heading, ...lines].map(escapeControlCharacters).join('\n'));
}

/** Prints the import report on standard error. A Warren document that was read without changes needs none. */
export function printReport(what: string, imported: Imported, print = toStandardError): void {
  const { format, repaired, leftOut, missing } = imported;
  if (format === 'warren' && repaired.length + leftOut.length === 0) return;
  printSections(`${what} was read as ${formatNames[format]}.`, reportSections(imported), print);
  if (missing.length > 0) print('  Give each value with --set NAME=VALUE.');
}

/** Runs a task, and starts any error in its input with the file's name. */
export function withFileName<Result>(file: string, task: () => Promise<Result>): Promise<Result> {
  return task().catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  });
}

async function importBytes(
  file: string,
  bytes: Uint8Array,
  { set = new Map() }: ReadOptions,
): Promise<Imported> {
  const imported = importFile(bytes, set);
  if (imported.missing.length === 0 || file === '-' || !process.stdin.isTTY || !process.stderr.isTTY)
    return imported;
  return importFile(bytes, new Map([...set, ...(await askFor(imported.missing))]));
}

/** Imports a file of any format, or with `-` standard input. At a terminal, it asks for missing values. */
export async function importPath(file: string, options: ReadOptions = {}): Promise<Imported> {
  return importBytes(file, await readBytes(file), options);
}

/** Imports a file that a page will draw, and prints its report. */
export async function importDrawable(
  file: string,
  bytes: Uint8Array,
  options: ReadOptions,
  print: (text: string) => void,
): Promise<Imported> {
  const imported = await importBytes(file, bytes, options);
  printReport(file, imported, print);
  if (imported.format === 'warren' || isDrawable(countsOf(imported.document))) return imported;
  throw new InputError('It is too much to draw. Leave it out here, and open it in the page to pick a part.');
}

/**
 * Imports a file and prints its report. The report leaves out errors, because each command reports those in
 * its own way.
 */
export async function readDocument(file: string, options: ReadOptions = {}): Promise<Document> {
  const imported = await importPath(file, options);
  printReport(file, { ...imported, errors: [] });
  const { rabbitmq } = options;
  return rabbitmq ? { ...imported.document, rabbitmq } : imported.document;
}
