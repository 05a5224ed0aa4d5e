import type { Properties } from '@/lib/document/fields';
import type { Outcome, WorkerRule } from '@/lib/document/schema';

// The language-neutral model of an exported program. `planProgram` builds it from a document, and each
// language's writer turns it into code.

/** The lower-case ASCII words of an identifier, unique within the program. */
export type Words = string[];

/** An exchange or a queue, as the code refers to it. */
export interface Name {
  name: string;
  words: Words;
  anonymous: boolean;
  /** Whether the code uses a constant or variable for the name. Otherwise it repeats the string literal. */
  hasIdentifier: boolean;
}

/** A part of a string: literal text, a placeholder, or the name of an exchange or a queue. */
export type TextPart =
  | string
  /** With `inJson`, the value is escaped for use inside a JSON string. */
  | { is: 'n' | 'key' | 'time' | 'body'; inJson?: boolean }
  | { is: 'choice'; options: string[] }
  | { is: 'name'; of: Name };

export type Text = TextPart[];

export type Entries = [key: string, value: Value][];

export type Value = null | boolean | number | { text: Text } | { list: Value[] } | { table: Entries };

export interface ExchangeModel {
  name: Name;
  type: string;
  durable: boolean;
  autoDelete: boolean;
  internal: boolean;
  arguments: Entries;
}

export interface QueueModel {
  name: Name;
  durable: boolean;
  exclusive: boolean;
  autoDelete: boolean;
  arguments: Entries;
}

export interface BindingModel {
  source: Name;
  destination: Name;
  toQueue: boolean;
  key: string;
  arguments: Entries;
}

export interface MessageModel {
  exchange: Text;
  /** With several keys or bodies, the producer rotates through them. */
  keys: Text[];
  bodies: Text[];
  /** The bodies are hex digits. */
  binary: boolean;
  headers: Entries;
  properties: [name: keyof Properties, value: number | Text][];
  mandatory: boolean;
}

export interface Pace {
  rate: number;
  burst: number;
  count?: number;
}

export type ProducerModel = { words: Words } & (
  { pace: Pace; message: MessageModel } | { steps: (MessageModel | { waitMs: number })[] }
);

/** How a handler settles a message. `reject` and `requeue` are sent as basic.reject, and the last two as basic.nack. */
export type Settlement = Outcome | 'nack' | 'nack-without-requeue';

/** What a handler does with a message. Without `body`, a reply or forward sends the received body. */
export type Action =
  | { do: Settlement }
  | { do: 'reply'; body?: Text }
  | { do: 'forward'; exchange: Text; key: Text; body?: Text }
  | { do: 'retry'; queues: Text[]; park?: Text };

export interface RuleModel {
  when: Omit<WorkerRule['when'], 'routing_key'> & { key?: Text };
  action: Action;
}

export interface ConsumerModel {
  name: string;
  words: Words;
  queues: Name[];
  instances: number;
  prefetch: number;
  exclusive: boolean;
  arguments: Entries;
  autostart: boolean;
  work: { minMs: number; maxMs: number; perDotMs: number };
  /** The rules that have a condition. `otherwise` applies if none of them matches. */
  rules: RuleModel[];
  otherwise: Action;
}

export interface ProgramModel {
  title: string;
  description: string;
  /** The RabbitMQ version that the drawing is meant for, such as `4.3`. */
  rabbitmq: string;
  /** The title in a form that is valid as a package name. */
  slug: string;
  /** The vhost to use if `AMQP_URL` names none. */
  vhost: string;
  /** The names that get a constant. */
  constants: Name[];
  exchanges: ExchangeModel[];
  queues: QueueModel[];
  bindings: BindingModel[];
  producers: ProducerModel[];
  consumers: ConsumerModel[];
  leftOut: string[];
  /** What RabbitMQ will refuse. */
  errors: string[];
}
