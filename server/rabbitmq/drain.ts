import type { Channel, GetMessage } from 'amqplib';
import { limits } from '@/lib/document/limits';
import { answerCharacters, fitsInAnswer, tooLargeToDrain } from '@/lib/run/answer-size';
import type { ReceivedMessage } from '@/lib/run/broker';
import type { Copy } from './observer/book';

/** About what RabbitMQ adds to a message's headers for each entry of `x-death`. */
const DEATH_CHARACTERS = 400;

function charactersOf({ message, deaths }: Copy): number {
  const { body, exchange, routingKey: routing_key, headers, properties } = message;
  const listed = { body, exchange, routing_key, redelivered: false, deaths, headers, properties };
  return answerCharacters(listed) + deaths.length * DEATH_CHARACTERS;
}

/** Throws if the copies that the observer knows to be in a queue are too large for one answer. */
export function requireDrainable(queue: string, copies: Iterable<Copy>): void {
  const waiting = [...copies].filter(({ book, state }) => book.name === queue && state !== 'held');
  if (!fitsInAnswer(waiting, charactersOf)) throw tooLargeToDrain(queue);
}

/**
 * Takes a queue's ready messages. `receive` decodes and logs each one.
 *
 * The observer cannot measure messages that an unseen client published. If they bring the answer to its limit,
 * this stops and leaves the rest in the queue, so that what it has taken can still be returned.
 */
export async function drainQueue(
  channel: Channel,
  queue: string,
  receive: (message: GetMessage) => ReceivedMessage,
  isEnded: () => boolean,
): Promise<ReceivedMessage[]> {
  const drained: ReceivedMessage[] = [];
  // Only as many as there were at first, or a repeating producer could keep this going for ever.
  for (
    let left = Infinity, characters = 0;
    left > 0 && characters < limits.answerCharacters && !isEnded();
    left--
  ) {
    const message = await channel.get(queue, { noAck: true });
    if (!message) break;
    left = Math.min(left, message.fields.messageCount + 1);
    const content = receive(message);
    drained.push(content);
    characters += answerCharacters(content);
  }
  return drained;
}
