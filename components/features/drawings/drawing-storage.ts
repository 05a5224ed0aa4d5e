import type { StorageArea } from '@/components/state/storage';
import { perWorkbench } from '@/components/state/workbench';
import { randomId } from '@/components/ui/browser';
import { loadDocument, parseJson } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { isTable, type Table } from '@/lib/document/table';

const KEY_PREFIX = 'warren.drawing.';

export interface StoredDrawing {
  id: string;
  savedAt: number;
  /** Absent when the document cannot be read. `error` then says why. */
  document?: Document;
  error?: string;
  /** The name of the server's broker that the drawing was imported from. */
  readFrom?: string;
}

/** The saved drawings. Each drawing has its own key, which holds `{savedAt, revision, document, readFrom?}`. */
class DrawingStorage {
  constructor(private readonly area: StorageArea) {}

  /** Returns the new revision, or undefined if storage is full or blocked. */
  write(id: string, document: Document, readFrom?: string): string | undefined {
    const revision = randomId();
    return this.area.write(KEY_PREFIX + id, {
      savedAt: Date.now(),
      revision,
      document: toPlain(document),
      readFrom,
    })
      ? revision
      : undefined;
  }

  delete(id: string): void {
    this.area.write(KEY_PREFIX + id, undefined);
  }

  /** Returns the stored text as it is, even if it is not a valid drawing. */
  readRaw(id: string): string | undefined {
    try {
      return this.area.readText(KEY_PREFIX + id);
    } catch {
      return undefined;
    }
  }

  /** The revision changes with every save. It is undefined when nothing is stored. */
  revisionOf(id: string): string | undefined {
    return this.area.read<{ revision?: string }>(KEY_PREFIX + id)?.revision ?? this.readRaw(id);
  }

  read(id: string): StoredDrawing {
    let savedAt = 0;
    try {
      const record = parseJson(this.readRaw(id) ?? '');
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
  list(): StoredDrawing[] | undefined {
    try {
      const ids = this.area
        .keys()
        .flatMap((key) => (key.startsWith(KEY_PREFIX) ? key.slice(KEY_PREFIX.length) : []));
      return ids.map((id) => this.read(id)).sort((a, b) => b.savedAt - a.savedAt);
    } catch {
      return undefined;
    }
  }

  /** Calls the listener when another tab changes the drawing with the current id, until the returned function is called. */
  onChange(currentId: () => string, listener: () => void): () => void {
    return this.area.onChange(() => KEY_PREFIX + currentId(), listener);
  }
}

export const drawingStorage = perWorkbench(({ storage }) => new DrawingStorage(storage.local));
