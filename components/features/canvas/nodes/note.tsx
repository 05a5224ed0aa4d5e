import clsx from 'clsx';
import type { ReactNode } from 'react';
import { noteIndex, updateNote } from '@/lib/document/edits/notes';
import type { Note } from '@/lib/document/schema';
import { useDraft } from '../editing/use-draft';
import { focusSoon, nodeSelector, useCanvasStore } from '../view/canvas-store';

export function startEditingNote(id: string): void {
  useCanvasStore.setState({ editingNote: id });
  focusSoon(`${nodeSelector(id)} textarea`);
}

export function NoteNode({ id, note, selected }: { id: string; note: Note; selected: boolean }): ReactNode {
  const isEditing = useCanvasStore((canvas) => canvas.editingNote === id);
  const { props } = useDraft(note.text, (document, text) =>
    updateNote(document, noteIndex(id) ?? 0, { text }),
  );
  const finish = (): void => {
    props.onBlur();
    useCanvasStore.setState({ editingNote: undefined });
  };
  return (
    <div
      data-kind="note"
      className={clsx(
        'relative min-h-12 w-52 rounded-md bg-note px-3 py-2.5 leading-snug wrap-anywhere whitespace-pre-wrap shadow-sm',
        selected ? 'ring-2 ring-focus' : 'in-focus-visible:ring-2 in-focus-visible:ring-focus/50',
      )}
      onDoubleClick={() => startEditingNote(id)}
    >
      <p className={clsx(isEditing && 'invisible', note.text === '' && 'text-muted italic')}>
        {note.text || 'Double-click to write'}{' '}
      </p>
      {isEditing && (
        <textarea
          {...props}
          aria-label="Note"
          className="nodrag nowheel absolute inset-0 size-full resize-none overflow-hidden px-3 py-2.5 outline-none"
          onFocus={({ target }) => target.setSelectionRange(note.text.length, note.text.length)}
          onBlur={finish}
          // Escape ends the editing but keeps the text, unlike in other fields, because a paragraph is too
          // much to lose.
          onKeyDown={({ key }) => key === 'Escape' && focusSoon(nodeSelector(id))}
        />
      )}
    </div>
  );
}
