import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { noteIndex, updateNote } from '@/lib/document/edits/notes';
import type { Note } from '@/lib/document/schema';
import { useDraft } from '../editing/use-draft';
import { canvasStore, useCanvasStore } from '../view/canvas-store';
import { focusSoon, nodeSelector, startEditingNote } from '../view/keyboard-focus';

export function NoteNode({ id, note, selected }: { id: string; note: Note; selected: boolean }): ReactNode {
  const workbench = useWorkbench();
  const isEditing = useCanvasStore((canvas) => canvas.editingNote === id);
  const { props } = useDraft(note.text, (document, text) =>
    updateNote(document, noteIndex(id) ?? 0, { text }),
  );
  const finish = (): void => {
    props.onBlur();
    canvasStore(workbench).setState({ editingNote: undefined });
  };
  return (
    <div
      data-kind="note"
      className={clsx(
        'relative min-h-12 w-52 rounded-md bg-note px-3 py-2.5 leading-snug wrap-anywhere whitespace-pre-wrap shadow-sm',
        selected ? 'ring-2 ring-focus' : 'in-focus-visible:ring-2 in-focus-visible:ring-focus/50',
      )}
      onDoubleClick={() => startEditingNote(workbench, id)}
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
          onKeyDown={({ key }) => key === 'Escape' && focusSoon(workbench, nodeSelector(id))}
        />
      )}
    </div>
  );
}
