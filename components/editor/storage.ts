import { create } from 'zustand';
import { loadDocument, parseJson } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';

// Each drawing has a key of its own in localStorage, holding `{savedAt, document}`. Opening an example
// or a file makes a new drawing, so it never replaces one.

const PREFIX = 'warren.drawing.';

export interface Stored {
  id: string;
  savedAt: number;
  title: string;
}

export const useSaving = create<{ state?: 'saved' | 'failed' }>(() => ({}));

export function newDrawingId(): string {
  return [...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join('');
}

export function save(id: string, document: Document): void {
  try {
    localStorage.setItem(PREFIX + id, JSON.stringify({ savedAt: Date.now(), document }));
    useSaving.setState({ state: 'saved' });
  } catch {
    useSaving.setState({ state: 'failed' });
  }
}

/** Throws an InputError for a drawing that cannot be read, and leaves it where it is. */
export function load(id: string): Document {
  const record = parseJson(localStorage.getItem(PREFIX + id) ?? '');
  return loadDocument(isTable(record) ? record.document : undefined);
}

function describe(id: string): Stored {
  try {
    const { savedAt, document } = JSON.parse(localStorage.getItem(PREFIX + id) ?? '') as {
      savedAt: number;
      document: Document;
    };
    return { id, savedAt: Number(savedAt), title: String(document.title) };
  } catch {
    return { id, savedAt: 0, title: 'Unreadable drawing' };
  }
}

/** The stored drawings, newest first. None where the browser blocks storage. */
export function storedDrawings(): Stored[] {
  try {
    const ids = Object.keys(localStorage).flatMap((key) =>
      key.startsWith(PREFIX) ? key.slice(PREFIX.length) : [],
    );
    return ids.map(describe).sort((a, b) => b.savedAt - a.savedAt);
  } catch {
    return [];
  }
}
