import type { Message } from '../document/message';

/** The name of the pseudo-queue for direct reply-to, which is never declared. */
export const REPLY_TO = 'amq.rabbitmq.reply-to';

/** Whether a message is addressed straight to the channel of a requester. */
export function isDirectReply({ exchange, routingKey }: Pick<Message, 'exchange' | 'routingKey'>): boolean {
  return exchange === '' && routingKey.startsWith(`${REPLY_TO}.`);
}
