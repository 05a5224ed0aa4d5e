import { bindingId } from '@/lib/document/identity';
import type { Binding } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { bindingMatches, splitWords } from './match';

interface IndexedBinding {
  binding: Binding;
  order: number;
  word: string;
}

/** The index key for bindings that have no literal word, such as `*.#`. */
const NO_LITERAL_WORD = '#';

/**
 * The bindings of one exchange, oldest first. Each is indexed by a word that a routing key must contain to
 * match it, so routing by key tests only a few bindings, however many there are.
 */
export class BindingIndex {
  private readonly byId = new Map<string, IndexedBinding>();
  private readonly byWord = new Map<string, Set<IndexedBinding>>();
  private nextOrder = 0;

  get size(): number {
    return this.byId.size;
  }

  get all(): Binding[] {
    return Array.from(this.byId.values(), ({ binding }) => binding);
  }

  add(binding: Binding): void {
    const id = bindingId(binding);
    if (this.byId.has(id)) return;
    const bucketSize = (word: string): number => this.byWord.get(word)?.size ?? 0;
    const [word = NO_LITERAL_WORD] = splitWords(binding.routing_key)
      .filter((part) => part !== '*' && part !== '#')
      .sort((a, b) => bucketSize(a) - bucketSize(b));
    const indexed = { binding, order: this.nextOrder++, word };
    this.byId.set(id, indexed);
    this.byWord.set(word, (this.byWord.get(word) ?? new Set()).add(indexed));
  }

  remove(binding: Binding): void {
    const id = bindingId(binding);
    const indexed = this.byId.get(id);
    if (!indexed) return;
    this.byId.delete(id);
    const others = this.byWord.get(indexed.word);
    if (others?.delete(indexed) && others.size === 0) this.byWord.delete(indexed.word);
  }

  matching(type: string, keys: string[], headers: Table): Binding[] {
    const candidates = type === 'direct' || type === 'topic' ? this.candidatesFor(keys) : this.all;
    return candidates.filter((binding) => bindingMatches(type, binding, keys, headers));
  }

  private candidatesFor(keys: string[]): Binding[] {
    const found: IndexedBinding[] = [];
    for (const word of new Set([NO_LITERAL_WORD, ...keys.flatMap(splitWords)]))
      for (const indexed of this.byWord.get(word) ?? []) found.push(indexed);
    return found.sort((a, b) => a.order - b.order).map(({ binding }) => binding);
  }
}
