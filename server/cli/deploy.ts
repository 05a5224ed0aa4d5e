import { formatAddition, formatProduct, formatVhostMapping, summarizePlan } from '@/lib/deploy/describe';
import { selectDeployable } from '@/lib/deploy/selection';
import type { ProposedPlan } from '@/lib/deploy/types';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { openBroker, type BrokerOptions } from '@/server/brokers/sources';
import { applyPlan } from '@/server/rabbitmq/deploy/apply';
import { proposeDeployment } from '@/server/rabbitmq/deploy/propose';
import { importPath, escapeControlCharacters, printReport, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';

export interface DeployOptions extends BrokerOptions, ReadOptions {
  yes?: boolean;
  acceptRisks?: boolean;
}

const print = (lines: string[]): unknown =>
  process.stdout.write(`${lines.map(escapeControlCharacters).join('\n')}\n`);

const labelled = (label: string, texts: string[]): string[] =>
  texts.map((text) => `  ${label.padEnd(8)}  ${text}`);

function describe(file: string, plan: ProposedPlan, additions: string[]): string[] {
  const { broker, login, vhosts } = plan;
  return [
    `Plan for ${file} on ${formatProduct(plan)} at ${broker}, as "${login}", in ${vhosts.map(formatVhostMapping).join(', ')}`,
    ...labelled('add', additions),
    ...labelled('left out', plan.leftOut),
    ...labelled('note', plan.notes),
    ...labelled('RISK', plan.risks),
    ...plan.obstacles.flatMap(({ cause, message }) =>
      labelled(cause === 'conflict' ? 'CONFLICT' : 'ERROR', [message]),
    ),
    `${summarizePlan(plan)}.`,
  ];
}

/** Why the plan is not applied, with the exit code for that. */
function reasonToStop(plan: ProposedPlan, { yes, acceptRisks }: DeployOptions): [string, number] | undefined {
  if (plan.obstacles.length > 0)
    return [
      'It cannot be deployed, and nothing was changed.',
      plan.obstacles.every(({ cause }) => cause === 'rights') ? 2 : 1,
    ];
  if (plan.additions.length === 0) return ['Nothing to do.', 0];
  const needsConsent = plan.risks.length > 0 && !acceptRisks;
  if (!yes)
    return [`Nothing was changed. To apply this plan, add --yes${needsConsent ? ' --accept-risks' : ''}.`, 0];
  if (needsConsent)
    return ['Nothing was changed. Narrow the policy, or add --accept-risks to apply it all the same.', 1];
  return undefined;
}

async function read(file: string, options: ReadOptions): Promise<Document> {
  const imported = await importPath(file, options).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  });
  // Leave out the errors here. The plan reports those that remain once the broker's own objects are taken
  // into account.
  printReport(file, { ...imported, errors: [] });
  const { vhosts, exchanges, queues, bindings, policies } = selectDeployable(imported.document).topology;
  const deployed = JSON.stringify([vhosts, exchanges, queues, bindings, policies]);
  if (!imported.missing.some((name) => deployed.includes(`\${${name}`))) return imported.document;
  throw new InputError(
    `${file}: A placeholder without a value would be deployed as it is written, so nothing was.`,
  );
}

/** `warren deploy`. Resolves to the exit code. */
export async function deployFile(file: string, options: DeployOptions, terminal: Terminal): Promise<number> {
  const document = await read(file, options);
  const { address, name } = await openBroker(options, 'builtin', terminal);
  if (!address) {
    throw new InputError(
      'Deploying needs a real broker, since the built-in one keeps nothing. Give --broker amqp://HOST/VHOST, or set AMQP_URL.',
    );
  }
  if (name === 'local')
    terminal.note('The private node ends with this command, so this is only a rehearsal.');

  const plan = await proposeDeployment(address, document);
  const lines = plan.additions.map((addition) => formatAddition(addition, plan.vhosts.length > 1));
  print(describe(file, plan, lines));
  const stop = reasonToStop(plan, options);
  if (stop) {
    print([stop[0]]);
    return stop[1];
  }

  let made = 0;
  let isApplying = true;
  // Report on exit, so that this covers a signal as well as a failure.
  terminal.onExit(async () => {
    if (made === lines.length) return;
    print([
      `Stopped after adding ${made} of ${plural(lines.length, 'object')}.`,
      ...labelled('added', lines.slice(0, made)),
      ...labelled('perhaps', isApplying ? lines.slice(made, made + 1) : []),
    ]);
  });
  await applyPlan(address, plan, (count) => (made = count)).finally(() => (isApplying = false));
  print([`Added ${plural(made, 'object')}.`]);
  return 0;
}
