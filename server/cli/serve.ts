import { NEWEST_RABBITMQ, rabbitMqVersions } from '@/lib/document/fields';
import type { Document } from '@/lib/document/schema';
import { builtinSource, openBrokers, type BrokerOptions } from '@/server/brokers/sources';
import { PresentationRegistry } from '@/server/classroom/presentation-registry';
import { RunRegistry } from '@/server/hosting/run-registry';
import { ownerLink, ownershipOf } from '@/server/http/security/owner';
import { WebServer } from '@/server/http/web-server';
import { logger } from '@/server/logger';
import { findRabbitServer } from '@/server/rabbitmq/local/find';
import { redirectVersionCheck, redirectConsoleToLog } from './next-output';
import { importDrawable, readBytes, withFileName, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';
import { describeNewerBroker, describeVersionMismatch } from './version-note';

export interface ServeOptions extends BrokerOptions, ReadOptions {
  port: number;
  host: string;
  publicUrl?: string;
  grace: number;
  dev?: boolean;
}

function read(file: string, options: ReadOptions, terminal: Terminal): Promise<Document> {
  const print = (text: string): void => terminal.note(text);
  return withFileName(
    file,
    async () => (await importDrawable(file, await readBytes(file), options, print)).document,
  );
}

/** `warren serve`. Resolves once it is serving. `root` is Warren's own folder. */
export async function serve(
  file: string | undefined,
  options: ServeOptions,
  root: string,
  terminal: Terminal,
): Promise<void> {
  const document = file === undefined ? undefined : await read(file, options, terminal);
  // Listen first, so that a port in use is reported before a private node is started.
  const web = await WebServer.listen(options.host, options.port, options.publicUrl);
  const ownership = ownershipOf(web.address, options.publicUrl, process.env.WARREN_OWNER_KEY || undefined);
  const [broker, ...others] = await openBrokers(options, findRabbitServer() ? 'local' : 'builtin', terminal);
  const sources = [...new Set([broker, ...others, builtinSource])];
  const registry = new RunRegistry(sources, options.grace * 1000);
  const presentations = new PresentationRegistry();
  terminal.onExit(async () => {
    web.refuseRequests();
    presentations.close();
    await registry.close();
    await web.close();
  });
  if (options.dev) redirectVersionCheck(web.url);
  else redirectConsoleToLog();
  await web.serve(
    { sources, runs: registry, presentations, ownership, document },
    { root, dev: options.dev ?? false },
  );
  if (broker.virtual && !findRabbitServer())
    terminal.note('For a real broker, install rabbitmq-server or pass --broker amqp://HOST.');
  for (const note of new Set(sources.flatMap((source) => describeNewerBroker(source) ?? [])))
    terminal.warn(note);
  const mismatch = document && describeVersionMismatch(broker, document);
  if (mismatch) terminal.note(`${file}: ${mismatch}`);
  const what = broker.virtual
    ? `the built-in broker, which models RabbitMQ ${rabbitMqVersions[0]} to ${NEWEST_RABBITMQ}`
    : `${broker.product} ${broker.version}`;
  logger.info({ url: web.url, brokers: sources.map(({ name }) => name) }, 'Serving');
  process.stdout.write(`Warren is ready at ${web.url} (${what})\n`);
  if (ownership.key === undefined) return;
  process.stdout.write(
    `The owner's link, for you alone: ${ownerLink(options.publicUrl ?? web.url, ownership.key)}\n` +
      `Anyone else is a guest, with sandboxes and quotas, at ${ownership.origins.join(' or ') || web.url}\n`,
  );
}
