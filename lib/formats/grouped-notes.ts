import { quoteList } from '@/lib/checks/problem';

/**
 * Groups notes with the same text into one sentence that lists the names, so that a large file still has a
 * short report.
 */
export class GroupedNotes {
  private readonly names = new Map<string, string[]>();

  add(note: string, name: string): void {
    const names = this.names.get(note) ?? [];
    this.names.set(note, names);
    names.push(name);
  }

  get sentences(): string[] {
    return [...this.names].map(([note, names]) => `${note}: ${quoteList(names)}.`);
  }
}
