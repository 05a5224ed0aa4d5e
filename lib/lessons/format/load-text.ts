import { parseJson } from '@/lib/document/io/load';
import { parseYaml } from '@/lib/document/io/text';
import { isTable } from '@/lib/document/table';
import { loadLesson } from './load';
import type { Lesson } from './schema';

// The YAML library is large, so the page loads this module on demand.

/** A lesson file is JSON if it starts with a brace, and YAML otherwise. */
const parse = (text: string): unknown => (/^\s*(\{|$)/.test(text) ? parseJson(text) : parseYaml(text));

export const loadLessonText = (text: string): Lesson => loadLesson(parse(text));

/** Whether a file is meant as a lesson, even if it has mistakes. */
export function isLessonText(text: string): boolean {
  if (!/warren-lesson["']?\s*:/.test(text)) return false;
  try {
    const value = parse(text);
    return isTable(value) && 'warren-lesson' in value;
  } catch {
    return true;
  }
}
