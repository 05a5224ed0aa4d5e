// All that the package's users see. It imports nothing, so that its declarations stand alone and no change
// within Warren can alter them.

/** Whatever Warren itself throws. What your own code throws is passed on as it is. */
export class ScriptError extends Error {
  override readonly name: string = 'ScriptError';
  /** AMQP's code, such as 404, when the broker refused something. */
  declare readonly code?: number;

  constructor(message: string, code?: number) {
    super(message);
    if (code !== undefined) this.code = code;
  }
}

export type Value = string | number | boolean | null | readonly Value[] | { readonly [name: string]: Value };

/** Headers, arguments or a policy's definition. */
export type Table = Record<string, Value>;

/** A string is sent as text, a `Uint8Array` or `Buffer` as bytes, and anything else as JSON. */
export type Body = string | Uint8Array | number | boolean | null | object;

export interface Properties {
  persistent?: boolean;
  priority?: number;
  expirationMs?: number;
  /** The name of a queue, to which `message.reply` sends. */
  replyTo?: string;
  correlationId?: string;
  messageId?: string;
  contentType?: string;
  contentEncoding?: string;
  /** Seconds since 1970. */
  timestamp?: number;
  type?: string;
  userId?: string;
  appId?: string;
}

export interface ReplyOptions extends Properties {
  headers?: Table;
}

export interface PublishOptions extends ReplyOptions {
  /** In place of the scope's. `''` is the default exchange. */
  exchange?: string;
  /** The routing key. In a queue's scope it is one that leads to that queue, and elsewhere empty. */
  key?: string;
}

/** `returned`: it reached no queue. `nacked`: a queue would not take it. `skipped`: a hook held it back. */
export type Outcome = 'confirmed' | 'returned' | 'nacked' | 'skipped';

/** A message on its way out. A `beforePublish` hook may change any of it. */
export interface Outgoing {
  body: Body;
  exchange: string;
  key: string;
  headers: Table;
  properties: Properties;
}

export interface Death {
  queue: string;
  reason: 'rejected' | 'expired' | 'maxlen' | 'delivery_limit';
  count: number;
}

export interface Message<Content = Body> {
  /** As it was published: text, bytes, or parsed JSON. Reading it throws if it claims to be JSON and is not. */
  readonly body: Content;
  readonly text: string;
  readonly bytes: Uint8Array;
  readonly exchange: string;
  readonly key: string;
  readonly queue: string;
  readonly headers: Table;
  readonly properties: Properties;
  readonly redelivered: boolean;
  /** From 1. It grows with each requeue and each rejection from this queue, and by the header `x-retries`. */
  readonly attempt: number;
  /** Where and why it was dead-lettered, newest first. */
  readonly deaths: Death[];
  /** Publishes to its `replyTo`, with its `correlationId`. */
  readonly reply: (body: Body, options?: ReplyOptions) => Promise<Outcome>;
  /** Has it rejected when the handler ends, so that it is dead-lettered or dropped. */
  readonly reject: () => void;
  /** Has it put back in its queue when the handler ends. */
  readonly requeue: () => void;
}

export interface Consumer {
  readonly name: string;
  /** How many messages it has been handed, the present one included. */
  readonly received: number;
  readonly running: boolean;
  /** It finishes the message in hand, and gives back any others. */
  readonly stop: () => Promise<void>;
  /** Declares its queue again, if that was deleted meanwhile. */
  readonly start: () => Promise<void>;
}

/** The message is acked when it ends, and rejected if it throws. Returning `false` stops the consumer. */
export type Handler<Content = Body> = (message: Message<Content>, consumer: Consumer) => unknown;

export interface ConsumerOptions {
  name?: string;
  /** How many messages the broker sends ahead. 0, the default, is no limit. */
  prefetch?: number;
  /** The broker forgets each message as it sends it. */
  autoAck?: boolean;
  /** With `false`, it waits for `start()`. */
  autostart?: boolean;
  exclusive?: boolean;
  /** Copies of it that compete. Each handles one message at a time. */
  instances?: number;
  arguments?: Table;
}

export interface BindOptions {
  /** One binding for each key. The default is the empty key. */
  key?: string | readonly string[];
  /** The binding's arguments: what a headers exchange compares. */
  match?: Table;
}

export interface ExchangeOptions extends BindOptions {
  /** `direct` by default. A plugin's type starts with `x-`. */
  type?: 'direct' | 'fanout' | 'topic' | 'headers' | `x-${string}`;
  durable?: boolean;
  autoDelete?: boolean;
  internal?: boolean;
  alternateExchange?: string;
  arguments?: Table;
}

export interface QueueOptions extends BindOptions {
  type?: 'classic' | 'quorum' | 'stream';
  durable?: boolean;
  autoDelete?: boolean;
  exclusive?: boolean;
  /** The broker names it, as it does a queue with no name, and the script knows it by the name given. */
  anonymous?: boolean;
  ttlMs?: number;
  maxLength?: number;
  deadLetterExchange?: string;
  deadLetterKey?: string;
  arguments?: Table;
}

export interface PolicyOptions {
  pattern: string;
  definition: Table;
  applyTo?: 'all' | 'queues' | 'exchanges' | 'classic_queues' | 'quorum_queues' | 'streams';
  priority?: number;
}

/** Declares what is in a scope. It runs at once, before there is a broker, and cannot be async. */
export type Setup<Inner> = (scope: Inner) => void;

/** Where a scope's objects are. */
export interface Whereabouts {
  product: string;
  version: string;
  /** The vhost's name on the broker. */
  vhost: string;
  /** False when the script shares the URL's vhost. */
  sandbox: boolean;
}

/** What every scope has. A hook applies to its own scope and to those within it. */
export interface Scope {
  /** A failure rejects the promise if you await it, and otherwise goes to `onError`. */
  readonly publish: (body: Body, options?: PublishOptions) => Promise<Outcome>;
  /** Handles the messages of every consumer that names this event. */
  readonly on: <Content = Body>(event: string, handler: Handler<Content>) => void;
  /** Runs once all is declared and the consumers have started. The script does not end by itself before it has. */
  readonly onStart: (task: (whereabouts: Whereabouts) => unknown) => void;
  /** The nearest scope with such a hook gets the error, and the script goes on. With none, `run` rejects. */
  readonly onError: (hook: (error: Error, message?: Message) => unknown) => void;
  /** Returning `false` skips the message. */
  readonly beforePublish: (hook: (message: Outgoing) => unknown) => void;
  readonly afterPublish: (hook: (message: Readonly<Outgoing>, outcome: Outcome) => unknown) => void;
  /** Calls a task now and then at this interval, until it returns `false` or the last consumer has stopped. */
  readonly every: (ms: number, task: (count: number) => unknown) => { readonly stop: () => void };
  /** Waits by the broker's clock. Once the script has ended, it never resolves. */
  readonly wait: (ms: number) => Promise<void>;
  /** Resolves once what was published so far has been delivered, as far as it can be. */
  readonly quiet: () => Promise<void>;
  /** Ends the script, after the messages in hand and what has been published. */
  readonly stop: () => void;
}

export interface Declaring extends Scope {
  readonly exchange: {
    (name: string, setup?: Setup<ExchangeScope>): ExchangeScope;
    (name: string, options: ExchangeOptions, setup?: Setup<ExchangeScope>): ExchangeScope;
  };
  /** With no name it is anonymous, and by default exclusive, auto-delete and not durable. */
  readonly queue: {
    (setup?: Setup<QueueScope>): QueueScope;
    (nameOrOptions: string | QueueOptions, setup?: Setup<QueueScope>): QueueScope;
    (name: string, options: QueueOptions, setup?: Setup<QueueScope>): QueueScope;
  };
}

export interface Destination extends Scope {
  /** What the script calls it, in a publish's `key`, in `replyTo` and in messages. An anonymous queue has one too. */
  readonly name: string;
  /** Binds it to a further exchange. */
  readonly bind: (exchange: string, options?: BindOptions) => void;
}

/** A queue or an exchange declared here is bound to this exchange, and a publish goes to it. */
export interface ExchangeScope extends Declaring, Destination {}

export interface QueueScope extends Destination {
  /** What the broker calls it, such as `amq.gen-…`. An anonymous queue has none before the script runs. */
  readonly brokerName: string;
  /** Takes a handler, or the name of an event for `on`. */
  readonly consume: <Content = Body>(
    handler: Handler<Content> | string,
    options?: ConsumerOptions,
  ) => Consumer;
}

export interface VhostScope extends Declaring {
  readonly policy: (name: string, options: PolicyOptions) => void;
}

export interface RootScope extends VhostScope {
  readonly vhost: (name: string, setup?: Setup<VhostScope>) => VhostScope;
}

export interface RunOptions {
  /** `builtin`, `local`, or an `amqp://` or `amqps://` URL. By default `AMQP_URL`, or else `builtin`. */
  broker?: string;
  /** The management API. By default `MANAGEMENT_URL`, or else port 15672 of the broker's host, with HTTPS tried first for `amqps://`. */
  management?: string;
  /** With `idle` it also ends when consumers are left, but have nothing more to do. */
  until?: 'stopped' | 'idle';
  /** How fast the built-in broker's clock runs, from 0.1 to 100 times real time. RabbitMQ ignores it. */
  speed?: number;
}

/** A Warren document, ready for `JSON.stringify`. Defaults and empty lists are left out. */
export interface WarrenDocument {
  warren: 1;
  title?: string;
  exchanges?: Table[];
  queues?: Table[];
  bindings?: Table[];
  policies?: Table[];
  producers?: Table[];
  consumers?: Table[];
  script?: Table[];
}

export interface Script {
  /** Resolves when it has ended and has removed what it made from the broker. A script runs once. */
  readonly run: (options?: RunOptions) => Promise<void>;
  /** For the editor. It needs no broker, and calls no handler or hook. */
  readonly document: () => WarrenDocument;
  readonly on: <Content = Body>(event: string, handler: Handler<Content>) => Script;
  readonly stop: () => void;
}
