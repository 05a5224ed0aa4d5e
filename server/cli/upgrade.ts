import { describeRepeats, mergeProblems } from '@/lib/checks/merge-problems';
import { versionOf } from '@/lib/document/edits/version';
import type { Subject } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { compareScript, type ScriptComparison } from '@/lib/upgrade/compare-script';
import { reportUpgrade, type UpgradeFinding, type UpgradeReport } from '@/lib/upgrade/report';
import { summarize, summarizeScript } from '@/lib/upgrade/summary';
import { describeTarget, isDowngrade, type UpgradeTarget } from '@/lib/upgrade/target';
import { realClock } from '@/server/clock';
import { escapeControlCharacters } from './read-document';

/** The part of `warren check` that is about an upgrade. */
export interface CheckedUpgrade {
  /** False if the target would refuse something, or would break one of the script's expectations. */
  ok: boolean;
  lines: string[];
  json: object;
}

function describeFindings(label: string, findings: UpgradeFinding[]): string[] {
  const indent = ' '.repeat(11);
  return mergeProblems(findings).flatMap((group) => {
    const { message, rule, advice, fix }: UpgradeFinding = group[0];
    const remedy = advice ?? (fix && `${fix.label}.`);
    return [
      `  ${label.padEnd(7)}  ${message} [${rule}]`,
      ...(group.length > 1 ? [`${indent}${describeRepeats(group, Infinity)}`] : []),
      ...(remedy ? [`${indent}Fix: ${remedy}`] : []),
    ];
  });
}

function describeScript(script: ScriptComparison, steps: number): string[] {
  return [
    `  ${[summarizeScript(script, steps), ...script.notes].join(' ')}`,
    ...script.differences.flatMap(({ step, do: action, described: [before, after], breaksExpectation }) => [
      `  step ${step} (${action})${breaksExpectation ? ', whose expectation would fail' : ''}`,
      `    before  ${before}`,
      `    after   ${after}`,
    ]),
  ];
}

function describe(document: Document, target: UpgradeTarget, report: UpgradeReport): string[] {
  const [from, to] = [versionOf(document), versionOf(report.upgraded)];
  if (from === to && !target.classicToQuorum)
    return [`  It is for RabbitMQ ${from} already. To start from another version, give --rabbitmq.`];
  return [
    `  ${describeTarget(document, target)}${isDowngrade(from, to) ? ' (a downgrade)' : ''}: ${summarize(report)}`,
    ...describeFindings('refused', report.refused),
    ...describeFindings('changes', report.changed),
    ...describeFindings('stays', report.kept),
    ...report.notes.map((note) => `  note     ${note}`),
  ];
}

function subjectFields(subject: Subject): object {
  if (subject.kind !== 'binding') return subject;
  const { vhost, source, destination, routing_key } = subject.binding;
  return { kind: subject.kind, vhost, source, destination, routing_key };
}

function toJson({ rule, subject, message, advice, fix }: UpgradeFinding): object {
  return { rule, ...subjectFields(subject), message, fix: advice ?? fix?.label };
}

export async function checkUpgrade(document: Document, target: UpgradeTarget): Promise<CheckedUpgrade> {
  const report = reportUpgrade(document, target);
  const { refused, changed, kept, notes, upgraded, fixed } = report;
  const [from, to, steps] = [versionOf(document), versionOf(upgraded), document.script.length];
  const script =
    steps > 0 && (from !== to || target.classicToQuorum)
      ? await compareScript({ before: document, after: fixed, fixes: report.fixes }, realClock())
      : undefined;
  return {
    ok: refused.length === 0 && !script?.differences.some(({ breaksExpectation }) => breaksExpectation),
    lines: [...describe(document, target, report), ...(script ? describeScript(script, steps) : [])].map(
      escapeControlCharacters,
    ),
    json: {
      from,
      to,
      classicToQuorum: target.classicToQuorum === true,
      refused: refused.map(toJson),
      changed: changed.map(toJson),
      kept: kept.map(toJson),
      notes,
      script: script && {
        ...script,
        differences: script.differences.map((difference) => ({ ...difference, described: undefined })),
      },
    },
  };
}
