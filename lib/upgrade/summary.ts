import { subjectId } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import type { ScriptComparison } from './compare-script';
import type { UpgradeFinding, UpgradeReport } from './report';

/** The report's counts in words. An object that is both refused and changed counts once. */
export function summarize({ refused, changed }: UpgradeReport): string {
  if (refused.length + changed.length === 0)
    return 'Nothing in the drawing would be refused or behave differently.';
  const idsOf = (findings: UpgradeFinding[]): Set<string> =>
    new Set(findings.map(({ subject }) => subjectId(subject)));
  const [refusedIds, changedIds] = [idsOf(refused), idsOf(changed)];
  const objects = (count: number): string => (count === 0 ? 'nothing' : plural(count, 'object'));
  const both = [...changedIds].filter((id) => refusedIds.has(id)).length;
  const same =
    refusedIds.size === 1 ? 'it' : both === refusedIds.size ? 'they' : `${both.toLocaleString('en')} of them`;
  const others = changedIds.size > both ? ` and ${plural(changedIds.size - both, 'other object')}` : '';
  const middle = both === 0 ? `, and ${objects(changedIds.size)}` : `. Once that is fixed, ${same}${others}`;
  const sentence = `${objects(refusedIds.size)} would be refused${middle} would silently behave differently.`;
  return sentence.charAt(0).toUpperCase() + sentence.slice(1);
}

/** One sentence with the outcome for a script of this many steps. */
export function summarizeScript({ played, differences }: ScriptComparison, steps: number): string {
  if (!played) return 'The script was not played.';
  if (differences.length === 0)
    return `The script gives the same results both ways (${plural(steps, 'step')}).`;
  return `${differences.length.toLocaleString('en')} of the script's ${plural(steps, 'step')} ${differences.length === 1 ? 'differs' : 'differ'}.`;
}
