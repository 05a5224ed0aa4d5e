import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import { profileOf, type VersionProfile } from '@/lib/semantics/version-profile';
import { DocumentAnalysis } from './analysis/document-analysis';
import type { Problem } from './problem';
import { beyondProtocol } from './rules/beyond-protocol';
import { bindingRefused } from './rules/binding-refused';
import type { CheckRule } from './rules/check-rule';
import { consumerRefused } from './rules/consumer-refused';
import { exchangeRefused } from './rules/exchange-refused';
import { malformedName } from './rules/malformed-name';
import { policyRefused } from './rules/policy-refused';
import { queueRefused } from './rules/queue-refused';
import { shovelRefused } from './rules/shovel-refused';
import { warnings } from './warnings';

const errors = [
  policyRefused,
  exchangeRefused,
  queueRefused,
  bindingRefused,
  shovelRefused,
  consumerRefused,
  beyondProtocol,
  malformedName,
];

/** Every check, in the order in which its problems are listed. Each is a file in `rules/`. */
export const rules: CheckRule[] = [...errors, ...warnings];

function runRules(chosen: CheckRule[], document: Document, profile?: VersionProfile): Problem[] {
  const analysis = new DocumentAnalysis(document, profile);
  return chosen.flatMap(({ name, severity, find }) =>
    [...find(analysis)].map((finding) => ({ severity, rule: name, ...finding })),
  );
}

/** Runs every check on a document. Errors come before warnings. */
export function check(document: Document): Problem[] {
  return runRules(rules, document);
}

/** `profile` replaces that of the document's version, to check it for a real broker. */
export function checkErrors(document: Document, profile?: VersionProfile): Problem[] {
  return runRules(errors, document, profile);
}

/** A problem as the CLI and the HTTP API report it. */
export type ProblemReport = Pick<Problem, 'severity' | 'rule' | 'message'>;

export function toProblemReport({ severity, rule, message }: Problem): ProblemReport {
  return { severity, rule, message };
}

const MAX_SHOWN_ERRORS = 5;

export class InvalidDocumentError extends InputError {
  constructor(
    readonly problems: ProblemReport[],
    series: string,
  ) {
    const more =
      problems.length > MAX_SHOWN_ERRORS ? [`And ${problems.length - MAX_SHOWN_ERRORS} more.`] : [];
    super(
      [
        `RabbitMQ ${series} would refuse this document.`,
        ...problems.slice(0, MAX_SHOWN_ERRORS).map(({ message }) => message),
        ...more,
      ].join(' '),
      'has-errors',
      { problems },
    );
  }
}

/** Throws if the document has errors. A partly declared topology would give meaningless results. */
export function requireNoErrors(document: Document): Document {
  const problems = checkErrors(document);
  if (problems.length > 0)
    throw new InvalidDocumentError(problems.map(toProblemReport), profileOf(document).series);
  return document;
}
