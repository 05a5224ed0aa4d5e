import type { ReceivedMessage } from '@/lib/broker/received-message';
import { createPack, type Body } from '@/lib/document/body';
import type { Consumer, WorkerRule } from '@/lib/document/consumer';
import { limits } from '@/lib/document/limits';
import { fillPlaceholders, type PlaceholderValues } from '@/lib/document/placeholders';
import type { Table } from '@/lib/document/table';
import type { MessageDraft } from '../client/publish';
import { seededChooser } from '../client/seeded-random';
import type { ConsumerDelivery } from '../work-handler';
import { RETRIES_HEADER, retriesOf } from './worker-rules';

/** The broker's own headers, and CC, which would route the new message to the original message's queues. */
const UNFORWARDED_HEADERS =
  /^(x-death|x-(first|last)-death-.*|x-(delivery|acquired)-count|x-stream-offset|CC)$/;

function forwardableHeaders(headers: Table): Table {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !UNFORWARDED_HEADERS.test(name)));
}

/**
 * The message that a `reply`, `forward` or `retry` rule publishes. Undefined for other rules, or if there is
 * no destination.
 */
export function createFollowUpDraft(
  worker: Consumer,
  rule: WorkerRule,
  delivery: ConsumerDelivery,
  time: number,
): MessageDraft | undefined {
  const { content, parts, deliveryNumber, message } = delivery;
  const { routing_key: key, properties: originalProperties } = content;
  const choose = seededChooser(worker, deliveryNumber, 'onward');
  const valuesFor = ({ body }: Body): PlaceholderValues => ({
    n: deliveryNumber,
    key,
    time: Math.round(time),
    body,
    choose,
  });
  const rewrite = ({ body, binary }: Body): Body =>
    rule.body === undefined || rule.outcome === 'retry'
      ? { body, ...(binary && { binary }) }
      : { body: fillPlaceholders(rule.body, valuesFor({ body })).slice(0, limits.bodyCharacters) };
  const createDraft = (
    exchange: string,
    routingKey: string,
    headers: Table,
    properties: ReceivedMessage['properties'],
  ): MessageDraft => ({
    consumer: worker.name,
    follows: message,
    exchange,
    routingKey,
    properties,
    mandatory: false,
    ...(parts ? createPack(parts.map(rewrite), headers) : { ...rewrite(content), headers }),
  });
  const withoutExpiration = { ...originalProperties };
  delete withoutExpiration.expiration;

  switch (rule.outcome) {
    case 'reply': {
      const { reply_to, correlation_id } = originalProperties;
      return reply_to
        ? createDraft('', reply_to, {}, correlation_id === undefined ? {} : { correlation_id })
        : undefined;
    }
    case 'forward': {
      const routingKey =
        rule.routing_key === undefined ? key : fillPlaceholders(rule.routing_key, valuesFor(content));
      // The next consumer counts its own attempts.
      const headers = forwardableHeaders(content.headers);
      delete headers[RETRIES_HEADER];
      return createDraft(rule.exchange ?? '', routingKey, headers, withoutExpiration);
    }
    case 'retry': {
      const retries = retriesOf(content);
      const retryQueue = rule.queues?.[retries];
      const headers = {
        ...forwardableHeaders(content.headers),
        [RETRIES_HEADER]: retries + (retryQueue === undefined ? 0 : 1),
      };
      const queue = retryQueue ?? rule.park;
      return queue === undefined ? undefined : createDraft('', queue, headers, withoutExpiration);
    }
    default:
      return undefined;
  }
}
