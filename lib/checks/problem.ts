import type { Subject } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';

/** An edit that the user can apply with one click to remove a problem. */
export interface Fix {
  label: string;
  apply(document: Document): Document;
}

/** What a check has found. The message names the subject, and says what will happen to its messages. */
export interface Finding {
  subject: Subject;
  /** The nodes that show the problem too, if its subject is not a node. */
  affects?: Subject[];
  message: string;
  /** For an error: RabbitMQ's reply code, and the start of its reply text. */
  refusal?: { code: number; reply?: string; explanation: string };
  fix?: Fix;
}

/** RabbitMQ would refuse a document with an error. It would accept a document with a warning. */
export type Severity = 'error' | 'warning';

/** A finding, with the name and the severity of the check that made it. */
export interface Problem extends Finding {
  severity: Severity;
  rule: string;
}

/** Formats phrases as `a, b, c and 2 more`. */
export function joinList(all: string[], max: number): string {
  const shown = all.length > max ? [...all.slice(0, max), `${all.length - max} more`] : all;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : (shown[0] ?? '');
}

/** Formats names as `"a", "b", "c" and 2 more`. */
export function quoteList(names: Iterable<string>, max = 3): string {
  return joinList(
    [...names].map((name) => `"${name}"`),
    max,
  );
}
