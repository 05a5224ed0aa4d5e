import type { Subject } from '../document/identity';
import type { Document } from '../document/schema';
import type { Survey } from './survey';

export interface Fix {
  label: string;
  apply(document: Document): Document;
}

/** What a rule has found. The message names the thing, and says what will happen to its messages. */
export interface Finding {
  subject: Subject;
  message: string;
  /** For an error: the code of RabbitMQ's refusal, and how its answer begins. */
  refusal?: { code: number; reply?: string; explanation: string };
  fix?: Fix;
}

export interface Rule {
  name: string;
  /** An error is something that RabbitMQ refuses to declare. A warning is something that it takes. */
  severity: 'error' | 'warning';
  find(survey: Survey): Iterable<Finding>;
}

export interface Problem extends Finding {
  severity: Rule['severity'];
  rule: string;
}

export function quoted(names: Iterable<string>, most = 3): string {
  const all = [...names].map((name) => `"${name}"`);
  const shown = all.length > most ? [...all.slice(0, most), `${all.length - most} more`] : all;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : (shown[0] ?? '');
}
