import type { Channel, GetMessage } from 'amqplib';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { limits } from '@/lib/document/limits';
import { resultCharacters, fitsInResult, drainTooLargeError } from '@/lib/guards/result-size';
import type { Copy } from '../observer/queue-mirror';

/** The approximate size of one `x-death` entry in a message's headers. */
const DEATH_CHARACTERS = 400;

function estimateCharacters({ message, deaths }: Copy): number {
  const { body, exchange, routingKey: routing_key, headers, properties } = message;
  const listed = { body, exchange, routing_key, redelivered: false, deaths, headers, properties };
  return resultCharacters(listed) + deaths.length * DEATH_CHARACTERS;
}

/** Throws if the copies that the observer knows to be in the queue are too large for one step result. */
export function requireDrainable(queue: string, copies: Iterable<Copy>): void {
  const waiting = [...copies].filter(({ mirror, state }) => mirror.name === queue && state !== 'held');
  if (!fitsInResult(waiting, estimateCharacters)) throw drainTooLargeError(queue);
}

/**
 * Removes a queue's ready messages with basic.get. `receive` decodes and logs each message.
 * The observer does not know the size of messages from untracked clients. If those fill the result to its
 * limit, this function stops and leaves the rest in the queue, so that it can still return what it has taken.
 */
export async function drainQueue(
  channel: Channel,
  queue: string,
  receive: (message: GetMessage) => ReceivedMessage,
  isEnded: () => boolean,
): Promise<ReceivedMessage[]> {
  const drained: ReceivedMessage[] = [];
  // Take only as many messages as the queue had at the start, or a repeating producer could keep the loop
  // going forever.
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
    characters += resultCharacters(content);
  }
  return drained;
}
