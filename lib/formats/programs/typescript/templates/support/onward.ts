import type { Options } from 'amqplib';
import type { Delivery, Outcome } from './delivery.js';
import type { Publisher } from './publisher.js';

/** Headers to drop: the broker's own, the retry count, and CC, which would route to the old queues again. */
const NOT_PASSED_ON = /^(x-death|x-(first|last)-death-.*|x-(delivery|acquired)-count|x-stream-offset|x-retries|CC)$/;

function passedOn(delivery: Delivery, more: Record<string, unknown> = {}): Options.Publish {
  const kept = Object.entries(delivery.headers).filter(([name]) => !NOT_PASSED_ON.test(name));
  const headers = { ...Object.fromEntries(kept), ...more };
  return { ...delivery.message.properties, expiration: undefined, headers };
}

/** The received message is acked only after the broker has confirmed the new one. */
async function ackAfter(confirmed: Promise<boolean>): Promise<Outcome> {
  if (await confirmed) return 'ack';
  throw new Error('The broker did not take the message that was passed on.');
}

export async function reply(publisher: Publisher, delivery: Delivery, body: Buffer): Promise<Outcome> {
  const { replyTo, correlationId } = delivery.message.properties;
  return replyTo ? ackAfter(publisher.publish('', replyTo, body, { correlationId })) : 'ack';
}

export function forward(
  publisher: Publisher,
  delivery: Delivery,
  exchange: string,
  key: string,
  body: Buffer,
): Promise<Outcome> {
  return ackAfter(publisher.publish(exchange, key, body, passedOn(delivery)));
}

/** Sends the message to the next queue in waits. After the last, it goes to park, or is rejected without one. */
export async function retry(
  publisher: Publisher,
  delivery: Delivery,
  waits: string[],
  park: string | undefined,
): Promise<Outcome> {
  const retries = delivery.retries();
  const queue = waits[retries] ?? park;
  if (queue === undefined) return 'reject';
  const options = passedOn(delivery, { 'x-retries': retries < waits.length ? retries + 1 : retries });
  return ackAfter(publisher.publish('', queue, delivery.body, options));
}
