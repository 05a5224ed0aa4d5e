import { bindingId } from '../document/identity';
import type { Binding } from '../document/schema';
import type { Table } from '../document/table';
import { bindingMatches, words } from './match';

interface Filed {
  binding: Binding;
  order: number;
  word: string;
}

/** The index key for bindings that have no literal word, such as `*.#`. */
const ANY = '#';

/**
 * The bindings of one exchange, oldest first. Each is indexed by a word that a routing key must contain to
 * match it, so routing by key tests only a few bindings, however many there are.
 */
export class Bindings {
  private readonly byId = new Map<string, Filed>();
  private readonly byWord = new Map<string, Set<Filed>>();
  private added = 0;

  get size(): number {
    return this.byId.size;
  }

  get all(): Binding[] {
    return Array.from(this.byId.values(), ({ binding }) => binding);
  }

  add(binding: Binding): void {
    const id = bindingId(binding);
    if (this.byId.has(id)) return;
    const crowd = (word: string): number => this.byWord.get(word)?.size ?? 0;
    const [word = ANY] = words(binding.routing_key)
      .filter((one) => one !== '*' && one !== '#')
      .sort((a, b) => crowd(a) - crowd(b));
    const filed = { binding, order: this.added++, word };
    this.byId.set(id, filed);
    this.byWord.set(word, (this.byWord.get(word) ?? new Set()).add(filed));
  }

  remove(binding: Binding): void {
    const id = bindingId(binding);
    const filed = this.byId.get(id);
    if (!filed) return;
    this.byId.delete(id);
    const others = this.byWord.get(filed.word);
    if (others?.delete(filed) && others.size === 0) this.byWord.delete(filed.word);
  }

  matching(type: string, keys: string[], headers: Table): Binding[] {
    const candidates = type === 'direct' || type === 'topic' ? this.filedFor(keys) : this.all;
    return candidates.filter((binding) => bindingMatches(type, binding, keys, headers));
  }

  private filedFor(keys: string[]): Binding[] {
    const found: Filed[] = [];
    for (const word of new Set([ANY, ...keys.flatMap(words)]))
      for (const filed of this.byWord.get(word) ?? []) found.push(filed);
    return found.sort((a, b) => a.order - b.order).map(({ binding }) => binding);
  }
}
