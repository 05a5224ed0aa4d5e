// The public types of the scripting API. This file imports nothing, so that its declarations can be generated
// on their own and no internal change can alter them.

/** The error that Warren throws. Errors that your own code throws are passed on unchanged. */
export class ScriptError extends Error {
  override readonly name: string = 'ScriptError';
  /** The AMQP reply code, such as 404, if the broker refused an operation. */
  declare readonly code?: number;

  constructor(message: string, code?: number) {
    super(message);
    if (code !== undefined) this.code = code;
  }
}

/** A value in a header, an argument or a policy definition. */
export type Value = string | number | boolean | null | readonly Value[] | { readonly [name: string]: Value };

/** Named values: message headers, arguments, or a policy definition. */
export type Table = Record<string, Value>;

/**
 * A message body. A string is sent as text, a `Uint8Array` or `Buffer` as bytes, and anything else as JSON.
 */
export type Body = string | Uint8Array | number | boolean | null | object;

/** The AMQP properties of a message. */
export interface Properties {
  /** Whether a durable queue keeps the message across a broker restart (delivery mode 2). */
  persistent?: boolean;
  priority?: number;
  /** The message's time to live, in milliseconds. */
  expirationMs?: number;
  /** The name of the queue that `message.reply` sends to. */
  replyTo?: string;
  correlationId?: string;
  messageId?: string;
  contentType?: string;
  contentEncoding?: string;
  /** In seconds since 1970. */
  timestamp?: number;
  type?: string;
  userId?: string;
  appId?: string;
}

/** The headers and properties of a reply. */
export interface ReplyOptions extends Properties {
  headers?: Table;
}

/** The destination, headers and properties of a published message. */
export interface PublishOptions extends ReplyOptions {
  /** Overrides the scope's exchange. `''` is the default exchange. */
  exchange?: string;
  /**
   * The routing key. In a queue's scope it defaults to a key that reaches that queue, and elsewhere to `''`.
   */
  key?: string;
}

/**
 * The result of a publish.
 * - `confirmed`: the broker accepted the message.
 * - `returned`: the message reached no queue.
 * - `nacked`: a queue refused the message, for example because it is full.
 * - `skipped`: a `beforePublish` hook returned `false`.
 */
export type Outcome = 'confirmed' | 'returned' | 'nacked' | 'skipped';

/** A message that is about to be published. A `beforePublish` hook may change any field. */
export interface Outgoing {
  body: Body;
  exchange: string;
  key: string;
  headers: Table;
  properties: Properties;
}

/**
 * One entry of a message's `x-death` header: how many times a queue dead-lettered the message for one reason.
 */
export interface Death {
  queue: string;
  reason: 'rejected' | 'expired' | 'maxlen' | 'delivery_limit';
  count: number;
}

/** A message as a consumer's handler receives it. */
export interface Message<Content = Body> {
  /**
   * The decoded body: text, bytes or parsed JSON. Reading it throws if the content type is JSON but the body
   * is not.
   */
  readonly body: Content;
  /** The body as UTF-8 text. */
  readonly text: string;
  /** The body as raw bytes. */
  readonly bytes: Uint8Array;
  readonly exchange: string;
  /** The routing key. */
  readonly key: string;
  /** The queue that delivered the message. */
  readonly queue: string;
  readonly headers: Table;
  readonly properties: Properties;
  readonly redelivered: boolean;
  /**
   * The number of this delivery attempt, starting at 1. It counts requeues, rejections from this queue, and
   * the value of the `x-retries` header.
   */
  readonly attempt: number;
  /** Where and why the message was dead-lettered, newest first. */
  readonly deaths: Death[];
  /**
   * Publishes a reply to the message's `replyTo` queue, with the same `correlationId`. Throws if there is no
   * `replyTo`.
   */
  readonly reply: (body: Body, options?: ReplyOptions) => Promise<Outcome>;
  /** Rejects the message when the handler ends. The broker then dead-letters or drops it. */
  readonly reject: () => void;
  /** Returns the message to its queue when the handler ends. */
  readonly requeue: () => void;
  /**
   * Like `requeue`, or like `reject` with `requeue: false`, but sent as basic.nack. From RabbitMQ 4.3, a nack
   * does not count towards a quorum queue's delivery limit.
   */
  readonly nack: (options?: { requeue?: boolean }) => void;
}

/** A consumer that `consume` created. */
export interface Consumer {
  readonly name: string;
  /** How many messages the consumer has received, including the one being handled. */
  readonly received: number;
  readonly running: boolean;
  /** Stops consuming. The current message is finished, and any prefetched messages return to the queue. */
  readonly stop: () => Promise<void>;
  /** Starts consuming. If the queue has been deleted, it is declared again first. */
  readonly start: () => Promise<void>;
}

/**
 * Handles one message. The message is acked when the handler ends, or rejected if the handler throws. Return
 * `false` to stop the consumer.
 */
export type Handler<Content = Body> = (message: Message<Content>, consumer: Consumer) => unknown;

export interface ConsumerOptions {
  /** Defaults to the event's name, or else to `consumer`, with a number added if that name is taken. */
  name?: string;
  /** The maximum number of unacked messages. The default, 0, means no limit. */
  prefetch?: number;
  /** The broker treats each message as acked when it sends it, so the handler cannot reject or requeue. */
  autoAck?: boolean;
  /** With `false`, the consumer does not start until you call `start()`. */
  autostart?: boolean;
  /** Asks the broker to allow no other consumer on the queue. */
  exclusive?: boolean;
  /** How many competing instances of the consumer run. Each instance handles one message at a time. */
  instances?: number;
  arguments?: Table;
}

export interface BindOptions {
  /** The binding key, or a list that makes one binding for each key. Defaults to `''`. */
  key?: string | readonly string[];
  /** The binding's arguments, which a headers exchange compares with a message's headers. */
  match?: Table;
}

/** An exchange's settings. `key` and `match` bind it to the enclosing exchange. */
export interface ExchangeOptions extends BindOptions {
  /** Defaults to `direct`. A type from a plugin starts with `x-`. */
  type?: 'direct' | 'fanout' | 'topic' | 'headers' | `x-${string}`;
  durable?: boolean;
  autoDelete?: boolean;
  internal?: boolean;
  /** The exchange that receives the messages which this exchange cannot route. */
  alternateExchange?: string;
  arguments?: Table;
}

/** A queue's settings. `key` and `match` bind it to the enclosing exchange. */
export interface QueueOptions extends BindOptions {
  type?: 'classic' | 'quorum' | 'stream';
  durable?: boolean;
  autoDelete?: boolean;
  exclusive?: boolean;
  /**
   * Lets the broker generate the queue's name. The script still refers to the queue by the name that you
   * gave.
   */
  anonymous?: boolean;
  /** How long a message may wait in the queue, in milliseconds (`x-message-ttl`). */
  ttlMs?: number;
  /** The maximum number of ready messages (`x-max-length`). */
  maxLength?: number;
  /** The exchange that receives rejected, expired and overflowing messages (`x-dead-letter-exchange`). */
  deadLetterExchange?: string;
  /** Replaces the routing key of dead-lettered messages (`x-dead-letter-routing-key`). */
  deadLetterKey?: string;
  arguments?: Table;
}

export interface PolicyOptions {
  /** A regular expression for the names of the queues and exchanges that the policy applies to. */
  pattern: string;
  definition: Table;
  applyTo?: 'all' | 'queues' | 'exchanges' | 'classic_queues' | 'quorum_queues' | 'streams';
  priority?: number;
}

/**
 * A function that declares the contents of a scope. It is called immediately, before there is a connection to
 * a broker, and cannot be async.
 */
export type Setup<Inner> = (scope: Inner) => void;

/** The broker and the vhost that a scope runs in. */
export interface Whereabouts {
  product: string;
  version: string;
  /** The vhost's name on the broker. */
  vhost: string;
  /**
   * True if Warren created a temporary vhost for this run. False if the script uses the vhost in the broker's
   * URL.
   */
  sandbox: boolean;
}

/**
 * The members of every scope. A scope is the object that a setup function receives: it stands for the whole
 * script, a vhost, an exchange or a queue. A hook applies to its own scope and to the scopes inside it.
 */
export interface Scope {
  /**
   * Publishes a message. If you await the promise, a failure rejects it. Otherwise the failure goes to
   * `onError`.
   */
  readonly publish: (body: Body, options?: PublishOptions) => Promise<Outcome>;
  /** Adds a handler for the messages of every consumer that was created with `consume(event)`. */
  readonly on: <Content = Body>(event: string, handler: Handler<Content>) => void;
  /**
   * Runs a task after the topology is declared and the consumers have started. The script does not end by
   * itself until the task has finished.
   */
  readonly onStart: (task: (whereabouts: Whereabouts) => unknown) => void;
  /**
   * Adds an error hook. The nearest scope with such a hook gets the error, and the script continues. If no
   * scope has a hook, `run` rejects.
   */
  readonly onError: (hook: (error: Error, message?: Message) => unknown) => void;
  /** Adds a hook that can change a message before it is published. Return `false` to skip the message. */
  readonly beforePublish: (hook: (message: Outgoing) => unknown) => void;
  /** Adds a hook that is called with the broker's answer to each publish. */
  readonly afterPublish: (hook: (message: Readonly<Outgoing>, outcome: Outcome) => unknown) => void;
  /**
   * Calls a task when the script starts and then every `ms` milliseconds, with a count that starts at 1. It
   * stops when the task returns `false` or the last consumer has stopped.
   */
  readonly every: (ms: number, task: (count: number) => unknown) => { readonly stop: () => void };
  /**
   * Waits for `ms` milliseconds on the broker's clock. If the script ends first, the promise never resolves.
   */
  readonly wait: (ms: number) => Promise<void>;
  /** Resolves when the messages published so far have been delivered, or cannot be delivered yet. */
  readonly quiet: () => Promise<void>;
  /** Ends the script, after running handlers and pending publishes have finished. */
  readonly stop: () => void;
}

/** A scope in which you can declare exchanges and queues. */
export interface Declaring extends Scope {
  /** Declares an exchange, and returns its scope. */
  readonly exchange: {
    (name: string, setup?: Setup<ExchangeScope>): ExchangeScope;
    (name: string, options: ExchangeOptions, setup?: Setup<ExchangeScope>): ExchangeScope;
  };
  /**
   * Declares a queue, and returns its scope. A queue without a name is anonymous, and by default exclusive,
   * auto-delete and not durable.
   */
  readonly queue: {
    (setup?: Setup<QueueScope>): QueueScope;
    (nameOrOptions: string | QueueOptions, setup?: Setup<QueueScope>): QueueScope;
    (name: string, options: QueueOptions, setup?: Setup<QueueScope>): QueueScope;
  };
}

/** The scope of something that can be bound to an exchange: a queue or another exchange. */
export interface Destination extends Scope {
  /**
   * The name to use in the script, for example as a `key` or `replyTo`, and the name that messages show. For
   * an anonymous queue it differs from `brokerName`.
   */
  readonly name: string;
  /** Binds this queue or exchange to the named exchange. */
  readonly bind: (exchange: string, options?: BindOptions) => void;
}

/**
 * An exchange's scope. Queues and exchanges declared in it are bound to the exchange, and `publish` sends to
 * it.
 */
export interface ExchangeScope extends Declaring, Destination {}

/** A queue's scope. `publish` sends a message that reaches the queue. */
export interface QueueScope extends Destination {
  /**
   * The queue's name on the broker, such as `amq.gen-…`. For an anonymous queue, reading it before the script
   * runs throws.
   */
  readonly brokerName: string;
  /**
   * Adds a consumer to the queue. Pass a handler, or the name of an event whose handlers you add with `on`.
   */
  readonly consume: <Content = Body>(
    handler: Handler<Content> | string,
    options?: ConsumerOptions,
  ) => Consumer;
}

export interface VhostScope extends Declaring {
  /** Declares a policy in this vhost. */
  readonly policy: (name: string, options: PolicyOptions) => void;
  /**
   * Declares an operator policy in this vhost. It applies to queues besides their policy, and the stricter limit
   * wins.
   */
  readonly operatorPolicy: (name: string, options: PolicyOptions) => void;
}

export type RabbitMqVersion = '3.13' | '4.0' | '4.1' | '4.2' | '4.3';

/** The outermost scope, which stands for the vhost `/`. */
export interface RootScope extends VhostScope {
  /** Returns the scope of another vhost. */
  readonly vhost: (name: string, setup?: Setup<VhostScope>) => VhostScope;
  /**
   * Names the RabbitMQ version that the script is meant for. The built-in broker and the checks follow it. The
   * default is 4.0.
   */
  readonly rabbitmq: (version: RabbitMqVersion) => void;
}

export interface RunOptions {
  /**
   * `builtin`, `local`, or an `amqp://` or `amqps://` URL. Defaults to the environment variable `AMQP_URL`,
   * or else `builtin`.
   */
  broker?: string;
  /**
   * The URL of the management API. Defaults to the environment variable `MANAGEMENT_URL`, or else port 15672
   * of the broker's host. For an `amqps://` broker, HTTPS is tried first.
   */
  management?: string;
  /**
   * When the script ends by itself. With `stopped`, the default, it ends when all consumers have stopped.
   * With `idle`, it also ends when the consumers have nothing left to do.
   */
  until?: 'stopped' | 'idle';
  /**
   * The speed of the built-in broker's clock, from 0.1 to 100 times real time. It has no effect on RabbitMQ.
   */
  speed?: number;
}

/** A Warren document, ready for `JSON.stringify`. Default values and empty lists are omitted. */
export interface WarrenDocument {
  warren: 1;
  title?: string;
  rabbitmq?: RabbitMqVersion;
  exchanges?: Table[];
  queues?: Table[];
  bindings?: Table[];
  policies?: Table[];
  parameters?: Table[];
  producers?: Table[];
  consumers?: Table[];
  script?: Table[];
}

/** What `script()` returns. */
export interface Script {
  /**
   * Runs the script. Resolves when the script has ended and has removed what it created from the broker. A
   * script can run only once.
   */
  readonly run: (options?: RunOptions) => Promise<void>;
  /**
   * Returns the script as a document that the editor can open. This needs no broker, and calls no handler or
   * hook.
   */
  readonly document: () => WarrenDocument;
  /** Adds a handler for an event, like `on` in a scope. */
  readonly on: <Content = Body>(event: string, handler: Handler<Content>) => Script;
  /** Ends the script, like `stop` in a scope. */
  readonly stop: () => void;
}
