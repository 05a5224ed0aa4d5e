/**
 * Allocates names that are unique within a scope, by adding a number to a name that is taken: "a", "a 2", "a
 * 3".
 */
export class NameAllocator {
  private readonly next = new Map<string, number>();

  constructor(private readonly separator = ' ') {}

  allocate(wanted: string, scope = ''): string {
    const key = (name: string): string => `${scope.length}:${scope}${name}`;
    let [name, number] = [wanted, this.next.get(key(wanted)) ?? 2];
    while (this.next.has(key(name))) name = `${wanted}${this.separator}${number++}`;
    this.next.set(key(name), 2).set(key(wanted), number);
    return name;
  }
}
