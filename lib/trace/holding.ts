/**
 * A map by copy id, in insertion order, that is fast when it holds a single entry. A consumer that keeps up
 * holds one unacked message at a time, and a plain Map allocates a new table whenever it is emptied.
 */
export class Holding<Value extends object> {
  private loneKey = 0;
  private lone?: Value;
  private readonly rest = new Map<number, Value>();

  get size(): number {
    return this.rest.size + (this.lone ? 1 : 0);
  }

  get first(): Value | undefined {
    return this.lone ?? (this.rest.size > 0 ? this.rest.values().next().value : undefined);
  }

  get(key: number): Value | undefined {
    return this.lone && key === this.loneKey ? this.lone : this.rest.get(key);
  }

  has(key: number): boolean {
    return this.get(key) !== undefined;
  }

  set(key: number, value: Value): void {
    if (this.lone ? key !== this.loneKey : this.rest.size > 0) return void this.rest.set(key, value);
    this.loneKey = key;
    this.lone = value;
  }

  delete(key: number): void {
    if (this.lone && key === this.loneKey) this.lone = undefined;
    else this.rest.delete(key);
  }

  clear(): void {
    this.lone = undefined;
    this.rest.clear();
  }

  *keys(): Generator<number> {
    if (this.lone) yield this.loneKey;
    yield* this.rest.keys();
  }

  *values(): Generator<Value> {
    if (this.lone) yield this.lone;
    yield* this.rest.values();
  }
}
