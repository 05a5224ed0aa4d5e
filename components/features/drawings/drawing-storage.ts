import { randomId, readStored, writeStored } from '@/components/ui/browser';
import { loadDocument, parseJson } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { isTable, type Table } from '@/lib/document/table';

// Each drawing has a key of its own in localStorage, holding `{savedAt, revision, document, readFrom?}`.

export const DRAWING_KEY_PREFIX = 'warren.drawing.';

export interface StoredDrawing {
  id: string;
  savedAt: number;
  /** Absent when the document cannot be read. `error` then says why. */
  document?: Document;
  error?: string;
  /** The name of the server's broker that the drawing was imported from. */
  readFrom?: string;
}

/** Returns the new revision, or undefined if storage is full or blocked. */
export function writeDrawing(id: string, document: Document, readFrom?: string): string | undefined {
  const revision = randomId();
  return writeStored('localStorage', DRAWING_KEY_PREFIX + id, {
    savedAt: Date.now(),
    revision,
    document: toPlain(document),
    readFrom,
  })
    ? revision
    : undefined;
}

export function deleteDrawing(id: string): void {
  writeStored('localStorage', DRAWING_KEY_PREFIX + id, undefined);
}

/** Returns the stored text as it is, even if it is not a valid drawing. */
export function readRawDrawing(id: string): string | undefined {
  try {
    return localStorage.getItem(DRAWING_KEY_PREFIX + id) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The revision changes with every save. It is undefined when nothing is stored. */
export function revisionOf(id: string): string | undefined {
  return (
    readStored<{ revision?: string }>('localStorage', DRAWING_KEY_PREFIX + id)?.revision ?? readRawDrawing(id)
  );
}

export function readDrawing(id: string): StoredDrawing {
  let savedAt = 0;
  try {
    const record = parseJson(readRawDrawing(id) ?? '');
    savedAt = Number(isTable(record) && record.savedAt) || 0;
    const { document, readFrom } = isTable(record) ? record : ({} as Table);
    return {
      id,
      savedAt,
      document: loadDocument(document),
      ...(typeof readFrom === 'string' && { readFrom }),
    };
  } catch (error) {
    return { id, savedAt, error: (error as Error).message };
  }
}

/** Returns the stored drawings, newest first, or undefined if the browser blocks storage. */
export function listDrawings(): StoredDrawing[] | undefined {
  try {
    const ids = Object.keys(localStorage).flatMap((key) =>
      key.startsWith(DRAWING_KEY_PREFIX) ? key.slice(DRAWING_KEY_PREFIX.length) : [],
    );
    return ids.map(readDrawing).sort((a, b) => b.savedAt - a.savedAt);
  } catch {
    return undefined;
  }
}
