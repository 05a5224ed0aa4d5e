import type { Document, Note } from '../schema';

// A note has no name, so its index in the list identifies it.

export function noteId(index: number): string {
  return `note:${index}`;
}

export function noteIndex(id: string): number | undefined {
  return id.startsWith('note:') ? Number(id.slice('note:'.length)) : undefined;
}

const rounded = (note: Note): Note => ({ ...note, x: Math.round(note.x), y: Math.round(note.y) });

export function addNote(document: Document, note: Note): Document {
  return { ...document, notes: [...document.notes, rounded(note)] };
}

export function updateNote(document: Document, index: number, change: Partial<Note>): Document {
  return {
    ...document,
    notes: document.notes.map((note, at) => (at === index ? rounded({ ...note, ...change }) : note)),
  };
}

export function removeNotes(document: Document, ids: ReadonlySet<string>): Document {
  return { ...document, notes: document.notes.filter((_, index) => !ids.has(noteId(index))) };
}
