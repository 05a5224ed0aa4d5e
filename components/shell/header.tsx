import { Redo2, Undo2 } from 'lucide-react';
import { useRef, type ReactNode } from 'react';
import { examples } from '@/lib/lessons/examples';
import { openEmpty, openExample, openFile, openStored, saveFile } from '../editor/documents';
import { storedDrawings, useSaving } from '../editor/storage';
import { redo, undo, useEditor } from '../editor/store';
import { perform, reset, useSession } from '../run/session';
import { Button, IconButton } from '../ui/button';
import { Menu, MenuHeading, MenuItem } from '../ui/menu';
import { BrokerStatus } from './broker-status';

function StoredDrawings(): ReactNode {
  const current = useEditor((state) => state.drawing);
  const drawings = storedDrawings();
  return (
    <>
      {drawings.length > 0 && <MenuHeading>Saved in this browser</MenuHeading>}
      {drawings.map(({ id, title, savedAt }) => (
        <MenuItem key={id} checked={id === current} onSelect={() => id !== current && openStored(id)}>
          {title}{' '}
          <span className="text-[11.5px] text-muted">
            {new Date(savedAt).toLocaleString(undefined, { dateStyle: 'short', timeStyle: 'short' })}
          </span>
        </MenuItem>
      ))}
    </>
  );
}

function FileMenu(): ReactNode {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <Menu trigger={<Button tone="quiet">File</Button>}>
        <MenuItem onSelect={() => picker.current?.click()}>Open a file…</MenuItem>
        <MenuItem onSelect={saveFile}>Save as a file</MenuItem>
        <StoredDrawings />
      </Menu>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          if (file) void openFile(file).finally(() => (target.value = ''));
        }}
      />
    </>
  );
}

function History(): ReactNode {
  const canUndo = useEditor((state) => state.past.length > 0);
  const canRedo = useEditor((state) => state.future.length > 0);
  return (
    <div className="mr-2 flex">
      <IconButton label="Undo" icon={Undo2} disabled={!canUndo} onClick={undo} />
      <IconButton label="Redo" icon={Redo2} disabled={!canRedo} onClick={redo} />
    </div>
  );
}

export function Header(): ReactNode {
  const title = useEditor((state) => state.document.title);
  const saving = useSaving((state) => state.state);
  const isIdle = useSession((state) => state.phase === 'idle');
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5">
      <h1 className="text-[17px] font-bold text-accent">Warren</h1>
      <span className="px-1 text-muted" aria-hidden>
        /
      </span>
      <span className="truncate font-medium">{title}</span>
      <span role="status" className="mr-auto ml-1 text-[12px] whitespace-nowrap text-muted">
        {saving === 'saved' && 'Saved'}
        {saving === 'failed' && (
          <span className="text-danger">
            Not saved: the browser’s storage is full or blocked. Save as a file.
          </span>
        )}
      </span>
      <History />
      <Button tone="quiet" onClick={openEmpty}>
        New
      </Button>
      <Menu trigger={<Button tone="quiet">Examples</Button>}>
        {Object.entries(examples).map(([name, example]) => (
          <MenuItem key={name} onSelect={() => openExample(name)}>
            {example.title}
          </MenuItem>
        ))}
      </Menu>
      <FileMenu />
      <BrokerStatus />
      {isIdle ? (
        <Button
          className="w-15"
          title="Declare the drawing on the broker, without sending anything"
          onClick={() => perform()}
        >
          Run
        </Button>
      ) : (
        <Button className="w-15" title="End the run, and remove it from the broker" onClick={reset}>
          Reset
        </Button>
      )}
    </header>
  );
}
