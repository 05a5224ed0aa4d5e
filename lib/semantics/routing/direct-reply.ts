import type { Message } from '@/lib/document/message';

/** The name of the pseudo-queue for direct reply-to, which is never declared. */
export const DIRECT_REPLY_TO = 'amq.rabbitmq.reply-to';

/** Whether a message is a direct reply, which goes straight to the requester's channel. */
export function isDirectReply({ exchange, routingKey }: Pick<Message, 'exchange' | 'routingKey'>): boolean {
  return exchange === '' && routingKey.startsWith(`${DIRECT_REPLY_TO}.`);
}
