import { idOf, refOf, refTo } from '@/lib/document/identity';
import type { Document, NodeKind } from '@/lib/document/schema';
import { NameAllocator } from '../name-allocator';
import { literal } from './write-xml';

type Named = { name: string; vhost: string };

/** Bean names that have a special meaning in Spring. */
const RESERVED = [
  'environment',
  'systemProperties',
  'systemEnvironment',
  'applicationStartup',
  'messageSource',
  'conversionService',
  'lifecycleProcessor',
  'applicationEventMulticaster',
  'bootstrapExecutor',
  'loadTimeWeaver',
];

/** Safe as an id, in a list of references and within an expression. */
const PLAIN = /^[\p{L}\p{N}_](?:[\p{L}\p{N}_ ./-]*[\p{L}\p{N}_])?$/u;

function camelCase(text: string): string {
  const words = text.match(/[\p{L}\p{N}]+/gu) ?? [];
  return words
    .map((word, index) =>
      word.replace(/^./u, (first) => (index > 0 ? first.toUpperCase() : first.toLowerCase())),
    )
    .join('');
}

function idFor(name: string, kind: NodeKind): string {
  return camelCase(name.toLowerCase().includes(kind) ? name : `${name} ${kind}`);
}

/**
 * Allocates bean ids. Producers, consumers and anonymous queues have no name on the broker, so their id is
 * their name in the document, if that is a valid id.
 */
export class BeanIds {
  readonly renameNotes: string[] = [];
  private readonly allocator = new NameAllocator('');
  private readonly ids = new Map<Named, string>();
  private readonly firstDeclarations = new Map<string, Named>();

  constructor({ queues, exchanges, producers, consumers }: Document) {
    for (const name of RESERVED) this.allocator.allocate(name);
    for (const queue of queues) if (queue.anonymous) this.assignOwnName('queue', queue);
    for (const producer of producers) this.assignOwnName('producer', producer);
    for (const consumer of consumers) this.assignOwnName('consumer', consumer);
    for (const queue of queues) if (!queue.anonymous) this.assign('queue', queue, idFor(queue.name, 'queue'));
    for (const exchange of exchanges) this.assign('exchange', exchange, idFor(exchange.name, 'exchange'));
  }

  private assign(kind: NodeKind, item: Named, wanted: string): void {
    const key = idOf(refOf(kind, item));
    if (!this.firstDeclarations.has(key)) this.firstDeclarations.set(key, item);
    this.ids.set(item, this.allocator.allocate(wanted));
  }

  private assignOwnName(kind: NodeKind, item: Named): void {
    this.assign(kind, item, PLAIN.test(item.name) ? item.name : idFor(item.name, kind));
    if (this.of(item) !== item.name)
      this.renameNotes.push(
        `The name of ${kind} "${item.name}" cannot be its bean's id, which is "${this.of(item)}".`,
      );
  }

  /** Allocates an id for a bean that is not a node of the document. */
  allocate(words: string): string {
    return this.allocator.allocate(camelCase(words));
  }

  of(item: Named): string {
    return this.ids.get(item) ?? '';
  }

  /** The id of the node with this name, if it is declared. */
  find(kind: NodeKind, vhost: string, name: string): string | undefined {
    const item = this.firstDeclarations.get(idOf(refTo(kind, vhost, name)));
    return item && this.of(item);
  }

  /** An attribute value for a queue's name on the broker. For an anonymous queue it is an expression. */
  queueName(vhost: string, name: string): string {
    const queue = this.firstDeclarations.get(idOf(refTo('queue', vhost, name)));
    return queue && 'anonymous' in queue && queue.anonymous ? `#{@'${this.of(queue)}'.name}` : literal(name);
  }
}
