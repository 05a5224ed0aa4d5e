import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';

// A step's result is sent as one JSON string, so a `drain` or `received` step can list only so many messages.

export const RESULT_LIMIT_TEXT = `${limits.answerCharacters / 2 ** 20} MiB`;

/** The size of a message in a step's result. JSON escaping can make that six times the length of its body. */
export function resultCharacters(message: object): number {
  return JSON.stringify(message).length;
}

/** Whether one step's result can list these items. It stops measuring at the limit. */
export function fitsInResult<Item>(items: Iterable<Item>, charactersOf: (item: Item) => number): boolean {
  let characters = 0;
  for (const item of items) if ((characters += charactersOf(item)) > limits.answerCharacters) return false;
  return true;
}

export function drainTooLargeError(queue: string): InputError {
  return new InputError(
    `Queue "${queue}" holds more than the ${RESULT_LIMIT_TEXT} that a "drain" step can list, so no message was taken. ` +
      'Purge the queue, or read it with a consumer.',
  );
}
