import { subjectId } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import type { ScriptComparison } from './compare-script';
import type { UpgradeFinding, UpgradeReport } from './report';

/** One sentence with the report's counts. */
export function summarize({ refused, changed }: UpgradeReport): string {
  if (refused.length + changed.length === 0)
    return 'Nothing in the drawing would be refused or behave differently.';
  const countOf = (findings: UpgradeFinding[]): string =>
    findings.length === 0
      ? 'nothing'
      : plural(new Set(findings.map(({ subject }) => subjectId(subject))).size, 'object');
  const sentence = `${countOf(refused)} would be refused, and ${countOf(changed)} would silently behave differently.`;
  return sentence.charAt(0).toUpperCase() + sentence.slice(1);
}

/** One sentence with the outcome for a script of this many steps. */
export function summarizeScript({ played, differences }: ScriptComparison, steps: number): string {
  if (!played) return 'The script was not played.';
  if (differences.length === 0)
    return `The script gives the same results both ways (${plural(steps, 'step')}).`;
  return `${differences.length.toLocaleString('en')} of the script's ${plural(steps, 'step')} ${differences.length === 1 ? 'differs' : 'differ'}.`;
}
