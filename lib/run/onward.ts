import { packOf, type Body } from '../document/body';
import type { Consumer, Rule } from '../document/consumer';
import { limits } from '../document/limits';
import { fill, type Values } from '../document/placeholders';
import type { Table } from '../document/table';
import type { ReceivedMessage } from './broker';
import { chooser } from './luck';
import type { Draft } from './publish';
import { RETRIES_HEADER, retriesOf, type Parcel } from './worker-rules';

/** The broker's own headers, and CC, which would route the new message to the original message's queues. */
const NOT_PASSED_ON = /^(x-death|x-(first|last)-death-.*|x-delivery-count|x-stream-offset|CC)$/;

function passedOn(headers: Table): Table {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !NOT_PASSED_ON.test(name)));
}

/**
 * The message that a `reply`, `forward` or `retry` rule publishes. Undefined for other rules, or if there is
 * no destination.
 */
export function onwardDraft(worker: Consumer, rule: Rule, parcel: Parcel, time: number): Draft | undefined {
  const { content, parts, count, message } = parcel;
  const { routing_key: key, properties: own } = content;
  const choose = chooser(worker, count, 'onward');
  const valuesFor = ({ body }: Body): Values => ({ n: count, key, time: Math.round(time), body, choose });
  const rewrite = ({ body, binary }: Body): Body =>
    rule.body === undefined || rule.outcome === 'retry'
      ? { body, ...(binary && { binary }) }
      : { body: fill(rule.body, valuesFor({ body })).slice(0, limits.bodyCharacters) };
  const draft = (
    exchange: string,
    routingKey: string,
    headers: Table,
    properties: ReceivedMessage['properties'],
  ): Draft => ({
    consumer: worker.name,
    follows: message,
    exchange,
    routingKey,
    properties,
    mandatory: false,
    ...(parts ? packOf(parts.map(rewrite), headers) : { ...rewrite(content), headers }),
  });
  const lasting = { ...own };
  delete lasting.expiration;

  switch (rule.outcome) {
    case 'reply': {
      const { reply_to, correlation_id } = own;
      return reply_to
        ? draft('', reply_to, {}, correlation_id === undefined ? {} : { correlation_id })
        : undefined;
    }
    case 'forward': {
      const routingKey = rule.routing_key === undefined ? key : fill(rule.routing_key, valuesFor(content));
      // The next consumer counts its own attempts.
      const headers = passedOn(content.headers);
      delete headers[RETRIES_HEADER];
      return draft(rule.exchange ?? '', routingKey, headers, lasting);
    }
    case 'retry': {
      const retries = retriesOf(content);
      const wait = rule.queues?.[retries];
      const headers = {
        ...passedOn(content.headers),
        [RETRIES_HEADER]: retries + (wait === undefined ? 0 : 1),
      };
      const queue = wait ?? rule.park;
      return queue === undefined ? undefined : draft('', queue, headers, lasting);
    }
    default:
      return undefined;
  }
}
