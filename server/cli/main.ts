import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { rabbitMqVersions, type RabbitMqVersion } from '@/lib/document/fields';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { withoutCredentials } from '@/lib/formats/credentials';
import { exportFormats } from '@/lib/formats/export';
import type { PlaceholderValues } from '@/lib/formats/types';
import manifest from '@/package.json';
import { findLogLevel, LOG_LEVELS, logger } from '@/server/logger';
import { pageFolderIn } from '@/server/site/built-page';
import { checkFiles, type CheckOptions } from './check';
import { convert, type ConvertOptions } from './convert';
import { deployFile, type DeployOptions } from './deploy';
import { diffSources, type DiffOptions } from './diff';
import { runFiles, type RunOptions } from './run';
import type { ServeOptions } from './serve';
import type { SiteOptions } from './site';
import { Terminal } from './terminal';

/** This file runs as dist/warren.js. */
const root = fileURLToPath(new URL('..', import.meta.url));
const terminal = new Terminal();
let isServing = false;

function numberUpTo(max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from 0 to ${max}.`);
  };
}

/** Returns the URL with no slash at its end. */
function parsePublicUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname)
    return url.href.replace(/\/+$/, '');
  throw new InvalidArgumentError(
    'It must be an http:// or https:// address with no login, "?" or "#", such as https://example.org/warren.',
  );
}

function parseLogLevel(text: string): string | undefined {
  const named = findLogLevel(text);
  if (named !== undefined || text === '') return named;
  throw new InvalidArgumentError(`It must be one of ${LOG_LEVELS.join(', ')}.`);
}

function parseVersion(text: string): RabbitMqVersion {
  const known = rabbitMqVersions.find((version) => version === text);
  if (known) return known;
  const series = rabbitMqVersions.find((version) => text.startsWith(`${version}.`));
  throw new InvalidArgumentError(
    `It must be one of ${rabbitMqVersions.join(', ')}.${series ? ` For ${text}, give ${series}.` : ''}`,
  );
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function addBrokerOptions(command: Command): Command {
  return command
    .option(
      '--broker <broker>',
      '"builtin", "local" for a private RabbitMQ node, or an amqp:// or amqps:// URL (env: AMQP_URL); ' +
        "commas list a cluster's nodes, and NAME=BROKER, repeated, gives several brokers",
      collect,
    )
    .option(
      '--management <url>',
      "the management API, or NAME=URL; by default port 15672 of the broker's host, or HTTPS first for amqps:// (env: MANAGEMENT_URL)",
      collect,
    )
    .option(
      '--ca <file>',
      'the certificate authority to trust for amqps:// and https://, or NAME=FILE',
      collect,
    )
    .option('--config <file>', 'a YAML or JSON file that lists brokers');
}

function addValue(text: string, values: PlaceholderValues = new Map()): PlaceholderValues {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return new Map(values).set(name, value);
}

const setOption = new Option(
  '--set <name=value>',
  "a value for a Spring file's ${name}; may be repeated",
).argParser(addValue);

const versionOption = new Option(
  '--rabbitmq <version>',
  `overrides the version that each document names: ${rabbitMqVersions.join(', ')}`,
).argParser(parseVersion);

const program = new Command('warren')
  .description(manifest.description)
  .version(manifest.version)
  .addOption(
    new Option('--log-level <level>', `of the JSON log on standard error: ${LOG_LEVELS.join(', ')}`)
      .env('LOG_LEVEL')
      .argParser(parseLogLevel),
  )
  .configureHelp({ showGlobalOptions: true })
  .configureOutput({ outputError: (text, write) => write(withoutCredentials(text)) })
  .addHelpText(
    'after',
    `\nWith no command, Warren serves. "warren COMMAND --help" lists its options.\nThe manual is in ${join(root, 'docs')}.`,
  )
  .exitOverride();

const chosenLevel = (): string | undefined => program.opts().logLevel || undefined;
program.hook('preAction', () => void (logger.level = chosenLevel() ?? 'warn'));

addBrokerOptions(program.command('serve', { isDefault: true }))
  .description('serve the playground')
  .argument('[file]', 'a file to open, in any format that Warren imports')
  .addOption(setOption)
  .option('--port <port>', 'the port to listen on; 0 picks a free one', numberUpTo(65_535), 3000)
  .option('--host <host>', 'the address to listen on', '127.0.0.1')
  .addOption(
    new Option(
      '--public-url <url>',
      'the address at which others reach Warren, through a proxy or a container',
    )
      .env('WARREN_PUBLIC_URL')
      .argParser(parsePublicUrl),
  )
  .option(
    '--grace <seconds>',
    'how long a run outlives its last tab',
    numberUpTo(86_400),
    limits.closedTabGraceMs / 1000,
  )
  .addOption(new Option('--dev', 'use the page and the routes as they are edited').hideHelp())
  .allowExcessArguments()
  .action(async (file: string | undefined, options: ServeOptions, { args }: Command) => {
    if (args.length > 1)
      throw new InputError(
        `"${file}" is not a command, and serve takes one file at most. See warren --help.`,
      );
    terminal.exitOnSignals(true);
    terminal.logNotes(chosenLevel() ?? 'info');
    const { serve } = await import('./serve');
    await serve(file, options, root, terminal);
    isServing = true;
  });

addBrokerOptions(program.command('run'))
  .description("play each document's script and check what it expects")
  .argument('<files...>', 'documents, or files that Warren imports')
  .addOption(setOption)
  .addOption(versionOption)
  .option('--json', 'print a line of JSON for each file')
  .option('--events', "add each run's event log to its line of JSON")
  .option('--seed <seed>', 'decides what the built-in broker leaves to chance', numberUpTo(2 ** 31 - 1), 0)
  .action(async (files: string[], options: RunOptions) => {
    terminal.exitOnSignals(false);
    await terminal.exit(await runFiles(files, options, terminal));
  });

program
  .command('check')
  .description('find what RabbitMQ would refuse in each document, and what would lose messages')
  .argument('<files...>', 'documents, or files that Warren imports')
  .addOption(setOption)
  .addOption(versionOption)
  .option('--upgrade-to <version>', 'also report what would change on this version', parseVersion)
  .option('--classic-to-quorum', 'also report what would change if classic queues became quorum queues')
  .option('--json', 'print a line of JSON for each file')
  .addHelpText(
    'after',
    "\nThe exit code is 1 if a file has an error, or if an upgrade would be refused or break a script's expectation.",
  )
  .action(async (files: string[], options: CheckOptions) => {
    terminal.exitOnSignals(false);
    await terminal.exit(await checkFiles(files, options, terminal));
  });

program
  .command('convert')
  .description('write a file, or the topology of a live broker, in another format')
  .argument(
    '[file]',
    'a Warren document, RabbitMQ definitions, Kubernetes resources, Spring XML or AsyncAPI; - for standard input',
  )
  .addOption(
    new Option('--to <format>', 'the format to write')
      .choices(Object.keys(exportFormats))
      .makeOptionMandatory(),
  )
  .option('--vhost <name>', 'only this vhost')
  .addOption(setOption)
  .option('--out <folder>', 'write files there, instead of to standard output')
  .option('--force', 'let --out replace files')
  .option('--broker <url>', 'with no file, the amqp:// or amqps:// broker to read (env: AMQP_URL)')
  .option('--management <url>', 'its management API (env: MANAGEMENT_URL)')
  .option('--ca <file>', 'the certificate authority to trust for it')
  .action(async (file: string | undefined, options: ConvertOptions) => {
    terminal.exitOnSignals(false);
    await convert(file, options, pageFolderIn(root), terminal);
    await terminal.exit(0);
  });

program
  .command('diff')
  .description('show what differs between two topologies, and which messages would go elsewhere')
  .argument('<old>', 'a file that Warren imports, - for standard input, or an amqp:// or amqps:// URL')
  .argument('[new]', 'the same; with only one argument, that is the new side and --broker is the old one')
  .option('--json', 'print one line of JSON')
  .addOption(new Option('--markdown', 'print Markdown for a pull request').conflicts('json'))
  .option('--vhost <name>', 'only this vhost')
  .option('--old-vhost <name>', 'only this vhost of the old side, whatever its name on the new side')
  .option('--new-vhost <name>', 'the same for the new side')
  .addOption(setOption)
  .option(
    '--broker <url>',
    'with one file, the amqp:// or amqps:// broker to compare it with (env: AMQP_URL)',
  )
  .option(
    '--management <url>',
    "a broker's management API, or old=URL and new=URL (env: MANAGEMENT_URL)",
    collect,
  )
  .option('--ca <file>', 'the certificate authority to trust, or old=FILE and new=FILE', collect)
  .addHelpText('after', '\nThe exit code is 0 if they are the same, 1 if they differ, and 2 on an error.')
  .action(async (first: string, second: string | undefined, options: DiffOptions) => {
    terminal.exitOnSignals(false);
    await terminal.exit(await diffSources(first, second, options, terminal));
  });

program
  .command('site')
  .description('write the editor and the course as a static site, which needs no Warren server')
  .argument('[files...]', 'further drawings and lessons; a drawing may be in any format that Warren imports')
  .requiredOption('--out <folder>', 'the folder to write, or an earlier site to update')
  .option('--force', 'also replace files that "warren site" did not write')
  .addOption(setOption)
  .action(async (files: string[], options: SiteOptions) => {
    terminal.exitOnSignals(false);
    const { writeSite } = await import('./site');
    await writeSite(files, options, pageFolderIn(root), terminal);
    await terminal.exit(0);
  });

addBrokerOptions(program.command('deploy'))
  .description("add a document's exchanges, queues, bindings and policies to a real vhost")
  .argument('<file>', 'a document, or a file that Warren imports')
  .addOption(setOption)
  .option('--yes', 'apply the plan, which is otherwise only printed')
  .option(
    '--accept-risks',
    'let a new policy limit existing queues, or replace the policy of existing objects',
  )
  .action(async (file: string, options: DeployOptions) => {
    terminal.exitOnSignals(false);
    await terminal.exit(await deployFile(file, options, terminal));
  });

function fail(error: unknown): void {
  // Commander has printed its own message, or the help that was asked for.
  if (error instanceof CommanderError) return void terminal.exit(error.exitCode === 0 ? 0 : 2);
  // An error may quote a broker's URL that was given in the wrong place, so remove any password.
  const cause = withoutCredentials(error instanceof Error ? error.message : String(error));
  const stack = error instanceof Error ? withoutCredentials(error.stack ?? '') : undefined;
  logger[isServing && !terminal.isExiting ? 'fatal' : 'debug']({ err: { message: cause, stack } }, cause);
  if (!isServing && !terminal.isExiting) process.stderr.write(`warren: ${cause}\n`);
  void terminal.exit(2);
}

process.on('uncaughtException', fail);
program.parseAsync().catch(fail);
