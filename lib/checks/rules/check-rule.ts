import type { DocumentAnalysis } from '../analysis/document-analysis';
import type { Finding, Severity } from '../problem';

/**
 * One check. To add a check, write a file in this folder, and list it in `../warnings.ts` or among the errors
 * in `../check.ts`.
 */
export interface CheckRule {
  /** The public name, which `warren check` prints and docs/ lists. */
  name: string;
  severity: Severity;
  find(analysis: DocumentAnalysis): Iterable<Finding>;
}
