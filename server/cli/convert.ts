import { mergeSentences } from '@/lib/checks/repeats';
import { InputError } from '@/lib/document/io/load';
import { plural } from '@/lib/events/units';
import { exportFormats, type ExportFormat, type ExportName } from '@/lib/formats/export';
import { importData, type Imported } from '@/lib/formats/import';
import { describeErrors } from '@/lib/formats/import-report';
import { narrowImport, selectVhost } from '@/lib/formats/subset';
import type { ExportedFile } from '@/lib/formats/types';
import { readBrokerChoices, type BrokerOptions } from '@/server/brokers/choices';
import { readLiveDefinitions } from '@/server/rabbitmq/management/definitions';
import { readWebPageTemplate } from '@/server/site/built-page';
import { importPath, printReport, printSections, withFileName, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';
import { writeFiles } from './write-files';

export interface ConvertOptions extends BrokerOptions, ReadOptions {
  to: ExportName;
  vhost?: string;
  out?: string;
  force?: boolean;
}

async function fromFile(file: string, options: ConvertOptions): Promise<Imported> {
  if (options.broker !== undefined) throw new InputError('Give a file or --broker, not both.');
  return withFileName(file, async () => {
    const imported = await importPath(file, options);
    const { vhost } = options;
    return vhost === undefined ? imported : narrowImport(imported, selectVhost(imported.document, vhost));
  });
}

async function fromBroker({ vhost, ...options }: ConvertOptions, terminal: Terminal): Promise<Imported> {
  const [{ location: address }] = readBrokerChoices(options, 'builtin', (line) => terminal.warn(line));
  if (typeof address === 'string')
    throw new InputError('Give a file to convert, or --broker URL to read a live broker.');
  const namesVhost = address.amqp.pathname.length > 1;
  return importData(await readLiveDefinitions(address, vhost ?? (namesVhost ? address.vhost : undefined)));
}

/** Separates several files with headers, as `head` does. */
function concatenateFiles(files: ExportedFile[]): string {
  return files.map(({ path, text }) => (files.length > 1 ? `==> ${path} <==\n${text}` : text)).join('\n');
}

/** `warren convert`. A topology with problems is still converted, and the exit code is 0. */
export async function convert(
  file: string | undefined,
  options: ConvertOptions,
  pageFolder: string,
  terminal: Terminal,
): Promise<void> {
  const imported = await (file === undefined ? fromBroker(options, terminal) : fromFile(file, options));
  const { title, write }: ExportFormat = exportFormats[options.to];
  const { files, leftOut } = await write(imported.document, {
    readWebPageTemplate: async () => readWebPageTemplate(pageFolder),
  });
  if (options.out === undefined) process.stdout.write(concatenateFiles(files));
  else
    await writeFiles(
      options.out,
      new Map(files.map(({ path, text }) => [path, text])),
      () => options.force ?? false,
      'Name a folder, or leave out --out and redirect the output to a file.',
    );

  printReport(file ?? 'The broker', imported);
  if (leftOut.length > 0)
    printSections(`It was written as ${title}.`, [{ title: 'Left out', lines: mergeSentences(leftOut) }]);
  if (imported.format === 'warren' && imported.errors.length > 0) {
    const lines = describeErrors(imported);
    printSections('RabbitMQ would refuse it as it is.', [{ title: 'To fix', lines }]);
  }
  if (options.out !== undefined) terminal.note(`Wrote ${plural(files.length, 'file')} in ${options.out}.`);
  else if (files.length > 1)
    terminal.note(`These are ${files.length} files. --out FOLDER writes each to its place.`);
}
