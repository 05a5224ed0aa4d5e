import { findNode } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { duration } from '@/lib/events/units';
import type { Setting } from './check-schema';
import { refsOf } from './node-names';
import type { LessonPart } from './schema';

// A lesson's texts hold placeholders such as {{ttl}}. Each names a value: a setting or a measurement.

export const PLACEHOLDER = /\{\{(\w+)\}\}/g;

export function placeholdersIn(text: string): string[] {
  return [...text.matchAll(PLACEHOLDER)].map(([, name]) => name as string);
}

export interface PartText {
  field: string;
  text: string;
  /** The text is shown after the part has run, so it can hold measurements. */
  afterRun: boolean;
}

/** Every text of a part that may hold placeholders. */
export function textsOf(part: LessonPart): PartText[] {
  const of = (fields: Record<string, string | undefined>, afterRun = false): PartText[] =>
    Object.entries(fields).flatMap(([field, text]) => (text === undefined ? [] : { field, text, afterRun }));
  if ('goal' in part) {
    const { goal, version_note, hint, explanation } = part;
    return of({ goal, version_note, hint, explanation });
  }
  if ('text' in part) {
    const { text, version_note, after, after_on_builtin, variants = [] } = part;
    return [
      ...of({ text, version_note }),
      ...of({ after, after_on_builtin }, true),
      ...variants.flatMap((variant, index) => of({ [`variants[${index}].after`]: variant.after }, true)),
    ];
  }
  return [
    ...of({ question: part.question }),
    ...part.options.flatMap(({ text, explanation }, index) => [
      ...of({ [`options[${index}].text`]: text }),
      ...of({ [`options[${index}].explanation`]: explanation }, true),
    ]),
  ];
}

/** The document that a part begins with, or a challenge's solution. */
export function documentOf(part: LessonPart, solved = false): Document {
  if ('goal' in part) return solved ? part.solution : part.start;
  return part.document;
}

export function settingOf(part: LessonPart, value: Setting): string | undefined {
  const [ref] = refsOf(value);
  let found: unknown = ref ? findNode(documentOf(part, value.in_solution), ref) : part;
  for (const key of value.setting.split('.'))
    found = Object.hasOwn(Object(found), key) ? (found as Record<string, unknown>)[key] : undefined;
  if (typeof found !== 'number' && typeof found !== 'string') return undefined;
  if (value.as === 'number') return found.toLocaleString('en');
  return Number.isFinite(Number(found)) ? duration(Number(found)) : undefined;
}
