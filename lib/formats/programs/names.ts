import type { Document } from '@/lib/document/schema';
import type { Name, Text, Words } from './model';

const MAX_IDENTIFIER_LENGTH = 48;

/** With more exchanges and queues than this, only those that a producer or a consumer uses get a constant. */
const MAX_CONSTANTS = 300;

export function wordsOf(text: string): Words {
  const plain = text.normalize('NFKD').replace(/\p{M}/gu, '');
  const spaced = plain.replace(/([a-z\d])([A-Z])/g, '$1 $2').replace(/[^a-zA-Z\d]+/g, ' ');
  return spaced.trim().slice(0, MAX_IDENTIFIER_LENGTH).toLowerCase().match(/\w+/g) ?? [];
}

const capitalize = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

export const camelCase = (words: Words): string =>
  words.map((word, at) => (at ? capitalize(word) : word)).join('');
export const snakeCase = (words: Words): string => words.join('_');
export const constantCase = (words: Words): string => snakeCase(words).toUpperCase();

/** A queue's name on the broker, which drops line breaks from it. */
export const brokerQueueName = (queue: string): string => queue.replace(/[\r\n]/g, '');

export type Kind = 'exchange' | 'queue';

/**
 * Allocates a program's identifiers. Each one contains a word such as "queue", or is written after a verb, so
 * it is never a keyword in any language.
 */
export class NameTable {
  private readonly taken = new Map<string, number>();
  private readonly known = { exchange: new Map<string, Name>(), queue: new Map<string, Name>() };
  private readonly anonymous: Set<string>;
  private readonly allHaveIdentifiers: boolean;

  constructor({ exchanges, queues }: Document) {
    const firsts = new Map(
      queues
        .map((queue) => [queue.name, queue.anonymous || brokerQueueName(queue.name) === ''] as const)
        .reverse(),
    );
    this.anonymous = new Set([...firsts].flatMap(([name, anonymous]) => (anonymous ? [name] : [])));
    this.allHaveIdentifiers = exchanges.length + queues.length <= MAX_CONSTANTS;
    for (const { name } of exchanges) this.get('exchange', name);
    for (const { name } of queues) this.get('queue', name);
  }

  get constants(): Name[] {
    const all = [...this.known.exchange.values(), ...this.known.queue.values()];
    return all.filter(({ hasIdentifier, anonymous }) => hasIdentifier && !anonymous);
  }

  get hasAnonymous(): boolean {
    return this.anonymous.size > 0;
  }

  /**
   * Returns words that are unique in every casing style, adding a number if needed. Words in different scopes
   * cannot clash.
   */
  unique(words: Words, scope = ''): Words {
    for (let chosen = words; ;) {
      const key = `${scope} ${chosen.join('')}`;
      if (!this.taken.has(key)) {
        this.taken.set(key, 1);
        return chosen;
      }
      const base = `${scope} ${words.join('')}`;
      const number = (this.taken.get(base) ?? 1) + 1;
      this.taken.set(base, number);
      chosen = [...words, String(number)];
    }
  }

  clientWords(kind: 'producer' | 'consumer', name: string): Words {
    const words = wordsOf(name);
    return this.unique(/^[a-z]/.test(words[0] ?? '') ? words : [kind, ...words], kind);
  }

  has(kind: Kind, name: string): boolean {
    return this.known[kind].has(name);
  }

  isAnonymous(queue: string): boolean {
    return this.anonymous.has(queue);
  }

  get(kind: Kind, name: string): Name {
    const old = this.known[kind].get(name);
    if (old) return old;
    const plain = wordsOf(name);
    const words = !/^[a-z]/.test(plain[0] ?? '')
      ? [kind, ...plain]
      : plain.includes(kind)
        ? plain
        : [...plain, kind];
    const anonymous = kind === 'queue' && this.isAnonymous(name);
    const hasIdentifier = name !== '' && (anonymous || this.allHaveIdentifiers);
    const created = {
      name: kind === 'queue' ? brokerQueueName(name) : name,
      words: this.unique(words),
      anonymous,
      hasIdentifier,
    };
    this.known[kind].set(name, created);
    return created;
  }

  /** For a name that a producer or a consumer uses, which always gets an identifier. */
  getWithIdentifier(kind: Kind, name: string): Name {
    return Object.assign(this.get(kind, name), { hasIdentifier: true });
  }

  exchange(name: string): Text {
    return name === '' ? [] : [{ is: 'name', of: this.getWithIdentifier('exchange', name) }];
  }

  /** The routing key that reaches a queue through the default exchange. */
  queueKey(queue: string): Text {
    if (!this.has('queue', queue) || queue === '') return [queue];
    return [{ is: 'name', of: this.getWithIdentifier('queue', queue) }];
  }
}
