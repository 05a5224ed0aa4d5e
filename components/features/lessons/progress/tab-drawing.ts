import type { Workbench } from '@/components/state/workbench';
import { isSameForRun } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';

// A run belongs to a drawing's id. So a lesson keeps the id of what is on its canvas, to rejoin the run after a reload.

const KEY = 'warren.lesson-tab';

interface TabDrawing {
  lesson: string;
  drawing: string;
  document: unknown;
}

/** Stores what is on the canvas of a lesson, until the returned function is called. */
export function rememberTabDrawing({ editor, storage }: Workbench, lesson: string): () => void {
  return editor.subscribe(({ drawingId, committed }, before) => {
    if (drawingId === before.drawingId && committed === before.committed) return;
    const record: TabDrawing = { lesson, drawing: drawingId, document: committed };
    if (!storage.session.write(KEY, record)) storage.session.write(KEY, undefined);
  });
}

/** The drawing's id from before a reload, if the canvas had the same document then. */
export function findTabDrawing(
  { storage }: Workbench,
  lesson: string,
  document: Document,
): string | undefined {
  const record = storage.session.read<TabDrawing>(KEY);
  try {
    return record?.lesson === lesson && isSameForRun(loadDocument(record.document), document)
      ? record.drawing
      : undefined;
  } catch {
    return undefined;
  }
}
