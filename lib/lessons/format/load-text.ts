import { parseJson } from '@/lib/document/io/load';
import { parseYaml } from '@/lib/document/io/text';
import { loadLesson } from './load';
import type { Lesson } from './schema';

// The YAML library is large, so the page loads this module on demand.

/** Reads a lesson file: JSON if it starts with a brace, and YAML otherwise. */
export function loadLessonText(text: string): Lesson {
  return loadLesson(/^\s*(\{|$)/.test(text) ? parseJson(text) : parseYaml(text));
}
