import type { Properties } from '../../document/fields';
import type { Outcome, Rule } from '../../document/schema';

// A document as every language's program sees it: what is carried is decided once, and only then written.

/** Lower-case ASCII words that no other identifier of the program shares. */
export type Words = string[];

/** An exchange or a queue, as the code refers to it. */
export interface Name {
  name: string;
  words: Words;
  anonymous: boolean;
  /** Whether it has an identifier. Without one it is written out where it is needed. */
  isShared: boolean;
}

export type Piece =
  | string
  /** `inJson` has the value escaped, so that it can stand between quotes. */
  | { is: 'n' | 'key' | 'time' | 'body'; inJson?: boolean }
  | { is: 'choice'; options: string[] }
  | { is: 'name'; of: Name };

export type Text = Piece[];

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
  /** Several keys or bodies are taken in turn. */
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

/** With no `body`, the message's own is sent. */
export type Action =
  | { do: Outcome }
  | { do: 'reply'; body?: Text }
  | { do: 'forward'; exchange: Text; key: Text; body?: Text }
  | { do: 'retry'; queues: Text[]; park?: Text };

export interface RuleModel {
  when: Omit<Rule['when'], 'routing_key'> & { key?: Text };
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
  work: { leastMs: number; mostMs: number; perDotMs: number };
  /** Each has a condition. */
  rules: RuleModel[];
  otherwise: Action;
}

export interface Program {
  title: string;
  description: string;
  /** The title, as a package can be called. */
  slug: string;
  /** The vhost for an address that names none. */
  vhost: string;
  /** Those that get a constant: all that are shared and not anonymous. */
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
