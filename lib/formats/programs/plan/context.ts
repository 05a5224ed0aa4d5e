import { hasPlaceholders } from '@/lib/document/placeholders';
import type { Document } from '@/lib/document/schema';
import type { Text } from '../model';
import type { NameTable } from '../names';
import { usesPlaceholder } from '../values';

export const TARGET = 'the program';

export interface PlanContext {
  /** The document, reduced to one vhost. */
  document: Document;
  names: NameTable;
  leftOut: string[];
}

/** On the default exchange, a routing key is a queue's name, which the broker may generate at run time. */
export function planRoutingKey(
  exchange: string,
  key: string,
  read: (text: string) => Text,
  subject: string,
  { names, leftOut }: PlanContext,
): Text {
  const text = read(key);
  if (exchange !== '') return text;
  if (!hasPlaceholders(key) || text.every((part) => typeof part === 'string')) return names.queueKey(key);
  if (names.hasAnonymous)
    leftOut.push(`${subject} makes its key "${key}" as it runs, so that key cannot name an anonymous queue.`);
  return text;
}

export function noteRandomness(
  subject: string,
  model: object,
  isRandom: boolean,
  { leftOut }: PlanContext,
): void {
  if (isRandom || usesPlaceholder(model, 'choice'))
    leftOut.push(`${subject} draws by chance. The program has no seed, so its draws differ from Warren's.`);
}
