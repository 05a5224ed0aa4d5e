import type { ReceivedMessage } from '@/lib/broker/received-message';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';

export const RESULT_LIMIT_TEXT = `${limits.answerCharacters / 2 ** 20} MiB`;

/** The characters that a message takes in a step's result. Escaping can make that six times its body's length. */
export function resultCharacters(message: ReceivedMessage): number {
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
