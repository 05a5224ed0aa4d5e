import { diffTopologies } from '@/lib/diff/diff';
import { toMarkdown } from '@/lib/diff/markdown';
import { describeDiff, type Phrase, type Report } from '@/lib/diff/report';
import type { DiffSide } from '@/lib/diff/types';
import { vhostsOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { withoutCredentials } from '@/lib/formats/credentials';
import { importData, type Imported } from '@/lib/formats/import';
import { reportSections } from '@/lib/formats/import-report';
import { readBrokerChoices } from '@/server/brokers/choices';
import { readLiveDefinitions } from '@/server/rabbitmq/management/definitions';
import { escapeControlCharacters, importPath, printSections, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';

export interface DiffOptions extends ReadOptions {
  json?: boolean;
  markdown?: boolean;
  vhost?: string;
  oldVhost?: string;
  newVhost?: string;
  broker?: string;
  /** Each is for both sides, unless it starts with `old=` or `new=`. */
  management?: string[];
  ca?: string[];
}

type SideName = 'old' | 'new';

interface Source extends DiffSide {
  label: string;
  imported: Imported;
}

const isBrokerUrl = (text: string): boolean => /^amqps?:\/\//i.test(text);

function valueFor(side: SideName, values: string[] = []): string | undefined {
  const own = values.findLast((value) => value.startsWith(`${side}=`));
  return own?.slice(side.length + 1) ?? values.findLast((value) => !/^(old|new)=/.test(value));
}

async function readBroker(
  url: string,
  side: SideName,
  options: DiffOptions,
  terminal: Terminal,
): Promise<Source> {
  const [{ location: address }] = readBrokerChoices(
    { broker: url, management: valueFor(side, options.management), ca: valueFor(side, options.ca) },
    'builtin',
    (line) => terminal.warn(line),
  );
  if (typeof address === 'string') throw new InputError('A live broker must be an amqp:// or amqps:// URL.');
  const vhost =
    options[`${side}Vhost`] ??
    options.vhost ??
    (address.amqp.pathname.length > 1 ? address.vhost : undefined);
  const imported = importData(await readLiveDefinitions(address, vhost));
  const label = vhost === undefined ? address.label : `vhost ${vhost} at ${address.label}`;
  return { label, imported, document: imported.document, format: 'live', leftOut: imported.leftOut, vhost };
}

async function readFile(file: string, side: SideName, options: DiffOptions): Promise<Source> {
  const label = file === '-' ? 'standard input' : withoutCredentials(file);
  const imported = await importPath(file, options).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${label}: ${error.message}`) : error;
  });
  const { document, format, leftOut } = imported;
  // `--vhost` need only be on one side. The other side's counterpart is then found as for a live vhost.
  const shared = vhostsOf(document).find((name) => name === options.vhost);
  return { label, imported, document, format, leftOut, vhost: options[`${side}Vhost`] ?? shared };
}

/** Prints what an import could not take, because the comparison does not cover that. */
function printOmissions({ label, imported }: Source): void {
  const sections = reportSections(imported).filter(({ title }) => title !== 'Came in');
  if (sections.length > 0) printSections(`In ${label}:`, sections);
  if (imported.missing.length > 0) process.stderr.write('  Give each value with --set NAME=VALUE.\n');
}

function formatText({ summary, sections }: Report): string {
  const format = (phrase: Phrase): string =>
    phrase.map((part) => (typeof part === 'string' ? part : `\`${part.code}\``)).join('');
  const lines = sections.flatMap(({ title, caption, items }) => [
    title,
    ...(caption ? [`  ${format(caption)}`] : []),
    ...items.flatMap(({ change, text, details }) => [
      `  ${change?.padEnd(9) ?? ''}${format(text)}`,
      ...details.map((detail) => `${' '.repeat(change ? 13 : 4)}${format(detail)}`),
    ]),
    '',
  ]);
  return `${[...lines, summary].map(escapeControlCharacters).join('\n')}\n`;
}

/** `warren diff`. With one file, the broker is the old side. Returns the exit code. */
export async function diffSources(
  first: string,
  second: string | undefined,
  options: DiffOptions,
  terminal: Terminal,
): Promise<number> {
  if (second !== undefined && options.broker !== undefined)
    throw new InputError('Give two things to compare, or one and --broker, not both.');
  const oldName = second === undefined ? (options.broker ?? process.env.AMQP_URL) : first;
  if (!oldName) throw new InputError('Give two things to compare, or one and --broker URL.');
  if (first === '-' && second === '-') throw new InputError('Only one side can come from standard input.');
  const read = (name: string, side: SideName, isBroker = isBrokerUrl(name)): Promise<Source> =>
    isBroker ? readBroker(name, side, options, terminal) : readFile(name, side, options);
  const old = await read(oldName, 'old', second === undefined || isBrokerUrl(oldName));
  const next = await read(second ?? first, 'new');
  if (options.vhost !== undefined && old.vhost === undefined && next.vhost === undefined)
    throw new InputError(`Neither side has a vhost "${options.vhost}".`);

  const diff = diffTopologies(old, next);
  [old, next].forEach(printOmissions);
  if (options.json) process.stdout.write(`${JSON.stringify(diff)}\n`);
  else if (options.markdown) process.stdout.write(toMarkdown(describeDiff(diff), old.label, next.label));
  else process.stdout.write(formatText(describeDiff(diff)));
  return diff.changes.length > 0 ? 1 : 0;
}
