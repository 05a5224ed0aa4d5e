import { Document, visit } from 'yaml';
import type { LessonInput } from './schema';

const LINE = 110;

/** A map or a list whose JSON has at most this many characters is written on one line. */
const SHORT = 90;

/** A lesson as YAML, for a teacher to edit. */
export function toLessonFile(source: LessonInput): string {
  const file = new Document(source, { aliasDuplicateObjects: false });
  visit(file, {
    Collection(_key, node) {
      node.flow = JSON.stringify(node).length <= SHORT;
    },
    Scalar(_key, node) {
      if (typeof node.value === 'string' && node.value.length > SHORT) node.type = 'BLOCK_FOLDED';
    },
  });
  return file.toString({ lineWidth: LINE });
}
