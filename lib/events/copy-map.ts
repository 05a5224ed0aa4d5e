/**
 * A map by copy id, in insertion order, that is fast when it holds a single entry. A consumer that keeps up
 * holds one unacked message at a time, and a plain Map allocates a new table whenever it is emptied.
 */
export class CopyMap<Value extends object> {
  private singleKey = 0;
  private single?: Value;
  private readonly rest = new Map<number, Value>();

  get size(): number {
    return this.rest.size + (this.single ? 1 : 0);
  }

  get first(): Value | undefined {
    return this.single ?? (this.rest.size > 0 ? this.rest.values().next().value : undefined);
  }

  get(key: number): Value | undefined {
    return this.single && key === this.singleKey ? this.single : this.rest.get(key);
  }

  has(key: number): boolean {
    return this.get(key) !== undefined;
  }

  set(key: number, value: Value): void {
    if (this.single ? key !== this.singleKey : this.rest.size > 0) return void this.rest.set(key, value);
    this.singleKey = key;
    this.single = value;
  }

  delete(key: number): void {
    if (this.single && key === this.singleKey) this.single = undefined;
    else this.rest.delete(key);
  }

  clear(): void {
    this.single = undefined;
    this.rest.clear();
  }

  *keys(): Generator<number> {
    if (this.single) yield this.singleKey;
    yield* this.rest.keys();
  }

  *values(): Generator<Value> {
    if (this.single) yield this.single;
    yield* this.rest.values();
  }
}
