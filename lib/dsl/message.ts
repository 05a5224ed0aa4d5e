import type { ReceivedMessage } from '@/lib/broker/received-message';
import { attemptOf } from '@/lib/run/consumer/worker-rules';
import type { ConsumerDelivery, Settlement } from '@/lib/run/work-handler';
import {
  ScriptError,
  type Body,
  type Death,
  type Message,
  type Properties,
  type Scope,
  type Table,
} from './api';
import { bytesOf, fromWireProperties } from './content';
import { parseOptions, cloneJson, nackOptions, replyOptions } from './options';

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** The message that a handler receives. It shares no object with the broker, so a handler may change it. */
export class HandlerMessage implements Message {
  readonly text: string;
  readonly exchange: string;
  readonly key: string;
  readonly queue: string;
  readonly headers: Table;
  readonly properties: Properties;
  readonly redelivered: boolean;
  readonly attempt: number;
  readonly deaths: Death[];
  readonly reply: Message['reply'];
  readonly reject: () => void;
  readonly requeue: () => void;
  readonly nack: Message['nack'];
  // These use `#`, so that `console.log(message)` shows only the public fields.
  readonly #content: ReceivedMessage;
  #body?: { value: Body };

  constructor(
    delivery: ConsumerDelivery,
    publish: Scope['publish'],
    setSettlement: (settlement: Settlement) => void,
  ) {
    const content = (this.#content = delivery.content);
    this.text = content.binary ? new TextDecoder().decode(bytesOf(content)) : content.body;
    this.exchange = content.exchange;
    this.key = content.routing_key;
    this.queue = delivery.queue;
    this.headers = cloneJson(content.headers);
    this.properties = fromWireProperties(content.properties);
    this.redelivered = content.redelivered;
    this.attempt = attemptOf(delivery);
    this.deaths = cloneJson(content.deaths);
    this.reject = () => setSettlement({ outcome: 'reject' });
    this.requeue = () => setSettlement({ outcome: 'requeue' });
    this.nack = (options) => {
      const { requeue } = parseOptions('nack', nackOptions, options);
      setSettlement({ outcome: requeue ? 'requeue' : 'reject', method: 'nack' });
    };
    this.reply = (body, options) => {
      const { reply_to: key, correlation_id: correlationId } = content.properties;
      if (!key)
        throw new ScriptError(
          `A message from queue "${this.queue}" has no replyTo, so it cannot be answered.`,
        );
      return publish(body, {
        correlationId,
        ...parseOptions('reply', replyOptions, options),
        exchange: '',
        key,
      });
    };
  }

  get bytes(): Uint8Array {
    return bytesOf(this.#content);
  }

  get body(): Body {
    return (this.#body ??= { value: this.decode() }).value;
  }

  private decode(): Body {
    const { binary, properties } = this.#content;
    const { content_type = '' } = properties;
    if (binary || content_type === 'application/octet-stream') return this.bytes;
    if (!JSON_TYPE.test(content_type)) return this.text;
    try {
      return JSON.parse(this.text) as Body;
    } catch (error) {
      throw new ScriptError(
        `A message from queue "${this.queue}" is marked as JSON and is not: ${(error as Error).message}. Read its text instead.`,
      );
    }
  }
}
