import { check, toProblemReport, type ProblemReport } from '@/lib/checks/check';
import { describeRepeats, mergeProblems } from '@/lib/checks/merge-problems';
import type { Problem } from '@/lib/checks/problem';
import { refusedBy43 } from '@/lib/checks/rules/refused-by-4-3';
import type { RabbitMqVersion } from '@/lib/document/fields';
import { InputError } from '@/lib/document/io/load';
import { plural } from '@/lib/events/units';
import { readDocument, type ReadOptions } from './read-document';
import type { Terminal } from './terminal';
import { checkUpgrade } from './upgrade';

export interface CheckOptions extends ReadOptions {
  json?: boolean;
  upgradeTo?: RabbitMqVersion;
  classicToQuorum?: boolean;
}

function describe(file: string, ok: boolean, problems: Problem[]): string {
  const counts = (['error', 'warning'] as const).flatMap((kind) => {
    const count = problems.filter(({ severity }) => severity === kind).length;
    return count > 0 ? plural(count, kind) : [];
  });
  const lines = mergeProblems(problems).flatMap((group) => {
    const [{ severity, rule, message }, repeat] = group;
    const line = `  ${severity.padEnd(7)}  ${message} [${rule}]`;
    return repeat ? [line, `           ${describeRepeats(group, Infinity)}`] : line;
  });
  return [
    `${ok ? 'ok  ' : 'FAIL'}  ${file}${counts.length > 0 ? ` (${counts.join(', ')})` : ''}`,
    ...lines,
  ].join('\n');
}

/** `warren check`. Resolves to the exit code. Warnings and silent changes alone give 0. */
export async function checkFiles(
  files: string[],
  options: CheckOptions,
  terminal: Terminal,
): Promise<number> {
  const { json, upgradeTo, classicToQuorum } = options;
  let code = 0;
  for (const file of files) {
    try {
      const document = await readDocument(file, options);
      const upgrade =
        (upgradeTo ?? classicToQuorum)
          ? await checkUpgrade(document, { rabbitmq: upgradeTo, classicToQuorum })
          : undefined;
      // The report on an upgrade to 4.3 says the same as that warning.
      const problems = check(document).filter(({ rule }) => rule !== refusedBy43.name || upgradeTo !== '4.3');
      const ok = problems.every(({ severity }) => severity !== 'error') && upgrade?.ok !== false;
      const lines = json
        ? [JSON.stringify({ file, ok, problems: problems.map(toProblemReport), upgrade: upgrade?.json })]
        : [describe(file, ok, problems), ...(upgrade?.lines ?? [])];
      process.stdout.write(`${lines.join('\n')}\n`);
      code = Math.max(code, ok ? 0 : 1);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const problems: ProblemReport[] = [{ severity: 'error', rule: 'unreadable', message: error.message }];
      terminal.warn(`${file}: ${error.message}`);
      if (json) process.stdout.write(`${JSON.stringify({ file, ok: false, problems })}\n`);
      code = 2;
    }
  }
  return code;
}
