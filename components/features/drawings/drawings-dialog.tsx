import { Copy, Download, Pencil, Trash2 } from 'lucide-react';
import { useEffect, useReducer, useState, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { download, listen, randomId } from '@/components/ui/browser';
import { Button, IconButton } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { copyOf, useSaveState } from './autosave';
import { drawingStorage, type StoredDrawing } from './drawing-storage';
import { openEmpty, openStored } from './open-drawing';

interface RowProps {
  stored: StoredDrawing;
  isOpen: boolean;
  /** Called after a change, with whether the change could be stored. */
  onChange(stored: boolean): void;
}

function TitleField({
  stored: { id, document },
  isOpen,
  onChange,
  onDone,
}: RowProps & { onDone(): void }): ReactNode {
  const workbench = useWorkbench();
  const rename = (title: string): void => {
    const { document: latest, readFrom } = drawingStorage(workbench).read(id);
    onDone();
    if (!latest || title.trim() === '' || title === latest.title) return;
    onChange(
      isOpen
        ? workbench.editor.edit((open) => ({ ...open, title }))
        : drawingStorage(workbench).write(id, { ...latest, title }, readFrom) !== undefined,
    );
  };
  return (
    <input
      aria-label="New title"
      autoFocus
      defaultValue={document?.title}
      className="input grow"
      onFocus={({ target }) => target.select()}
      onBlur={({ target }) => rename(target.value)}
      onKeyDown={({ key, currentTarget }) => key === 'Enter' && currentTarget.blur()}
    />
  );
}

function Row(props: RowProps): ReactNode {
  const workbench = useWorkbench();
  const {
    stored: { id, savedAt, document, error },
    isOpen,
    onChange,
  } = props;
  const [mode, setMode] = useState<'renaming' | 'deleting'>();
  const title = document?.title ?? 'Unreadable drawing';
  const when = new Date(savedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
  const remove = (): void => {
    drawingStorage(workbench).delete(id);
    if (isOpen) openEmpty(workbench);
    onChange(true);
  };
  const summary = (
    <>
      <span className="block truncate font-medium" title={title}>
        {title}
      </span>{' '}
      <span className="block text-[12px] wrap-anywhere text-muted">
        {error ? `It is kept as it is. ${error}` : `${when}${isOpen ? ' · open here' : ''}`}
      </span>
    </>
  );

  return (
    <li className="flex min-h-12 items-center gap-1 rounded-lg px-2 hover:bg-well">
      {mode === 'renaming' ? (
        <TitleField {...props} onDone={() => setMode(undefined)} />
      ) : document ? (
        <button
          type="button"
          className="min-w-0 grow py-1 text-left"
          onClick={() => (isOpen || openStored(workbench, id)) && workbench.showDialog(undefined)}
        >
          {summary}
        </button>
      ) : (
        <p className="min-w-0 grow py-1">{summary}</p>
      )}
      {mode === 'deleting' ? (
        <>
          <Button small tone="danger" onClick={remove}>
            Delete for good
          </Button>
          <Button small autoFocus onClick={() => setMode(undefined)}>
            Keep
          </Button>
        </>
      ) : (
        <>
          {document ? (
            <>
              <IconButton label="Rename" icon={Pencil} onClick={() => setMode('renaming')} />
              <IconButton
                label="Duplicate"
                icon={Copy}
                onClick={() =>
                  onChange(
                    drawingStorage(workbench).write(randomId(), copyOf(document), props.stored.readFrom) !==
                      undefined,
                  )
                }
              />
            </>
          ) : (
            <Button
              small
              icon={Download}
              onClick={() =>
                download(title, 'txt', drawingStorage(workbench).readRaw(id) ?? '', 'text/plain')
              }
            >
              Download
            </Button>
          )}
          <IconButton label="Delete" icon={Trash2} onClick={() => setMode('deleting')} />
        </>
      )}
    </li>
  );
}

/** Lists the drawings that are saved in this browser. */
export function DrawingsDialog(): ReactNode {
  const workbench = useWorkbench();
  const { id: open } = useSaveState();
  const [{ failed }, changed] = useReducer((_last: object, stored: boolean) => ({ failed: !stored }), {
    failed: false,
  });
  useEffect(() => listen('storage', () => changed(true)), []);
  const drawings = drawingStorage(workbench).list();
  return (
    <Dialog title="Your drawings">
      <p className="text-muted">
        {!drawings
          ? 'This browser blocks storage, so nothing can be kept in it. Save your drawing as a file.'
          : drawings.length === 0
            ? 'None yet. A drawing is saved in this browser from its first edit on.'
            : 'They are saved in this browser only. To keep one elsewhere, save it as a file.'}
      </p>
      {failed && (
        <p role="alert" className="text-danger">
          That could not be saved: the browser’s storage is full. Delete a drawing first.
        </p>
      )}
      <ul className="-mx-2 overflow-y-auto p-0.5 empty:hidden">
        {drawings?.map((stored) => (
          <Row key={stored.id} stored={stored} isOpen={stored.id === open} onChange={changed} />
        ))}
      </ul>
    </Dialog>
  );
}
