import { loadDocument, parseJson } from '@/lib/document/load';
import { toPlain } from '@/lib/document/save';
import type { Document } from '@/lib/document/schema';
import { isTable, type Table } from '@/lib/document/table';
import { recall, remember } from '../ui/browser';

// Each drawing has a key of its own in localStorage, holding `{savedAt, revision, document, readFrom?}`.

export const PREFIX = 'warren.drawing.';

export interface Stored {
  id: string;
  savedAt: number;
  /** Absent when the document cannot be read. `error` then says why. */
  document?: Document;
  flaw?: string;
  /** The name of the server's broker that the drawing was imported from. */
  readFrom?: string;
}

export function newId(): string {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join('');
}

/** Returns the new revision, or undefined if storage is full or blocked. */
export function write(id: string, document: Document, readFrom?: string): string | undefined {
  const revision = newId();
  return remember('localStorage', PREFIX + id, {
    savedAt: Date.now(),
    revision,
    document: toPlain(document),
    readFrom,
  })
    ? revision
    : undefined;
}

export function erase(id: string): void {
  remember('localStorage', PREFIX + id, undefined);
}

/** Returns the stored text as it is, even if it is not a valid drawing. */
export function rawText(id: string): string | undefined {
  try {
    return localStorage.getItem(PREFIX + id) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The revision changes with every save. It is undefined when nothing is stored. */
export function revisionOf(id: string): string | undefined {
  return recall<{ revision?: string }>('localStorage', PREFIX + id)?.revision ?? rawText(id);
}

export function read(id: string): Stored {
  let savedAt = 0;
  try {
    const record = parseJson(rawText(id) ?? '');
    savedAt = Number(isTable(record) && record.savedAt) || 0;
    const { document, readFrom } = isTable(record) ? record : ({} as Table);
    return {
      id,
      savedAt,
      document: loadDocument(document),
      ...(typeof readFrom === 'string' && { readFrom }),
    };
  } catch (error) {
    return { id, savedAt, flaw: (error as Error).message };
  }
}

/** Returns the stored drawings, newest first, or undefined if the browser blocks storage. */
export function storedDrawings(): Stored[] | undefined {
  try {
    const ids = Object.keys(localStorage).flatMap((key) =>
      key.startsWith(PREFIX) ? key.slice(PREFIX.length) : [],
    );
    return ids.map(read).sort((a, b) => b.savedAt - a.savedAt);
  } catch {
    return undefined;
  }
}
