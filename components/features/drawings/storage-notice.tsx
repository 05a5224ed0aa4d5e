import { useState, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';
import { saveAsCopy, useSaveState } from './autosave';
import { drawingStorage } from './drawing-storage';
import { openStored, saveFile } from './open-drawing';

/** Warns when drawings cannot be saved or read, or when another tab has changed the open drawing. */
export function StorageNotice(): ReactNode {
  const workbench = useWorkbench();
  const { id, failed, outdated } = useSaveState();
  const [found, setFound] = useState(() => {
    const drawings = drawingStorage(workbench).list();
    return drawings ? drawings.some(({ error }) => error) && 'unreadable' : 'blocked';
  });

  if (failed || found === 'blocked') {
    return (
      <Notice urgent action={<Button onClick={() => saveFile(workbench)}>Save as a file</Button>}>
        <b>Your drawing is not being saved.</b>{' '}
        {found === 'blocked'
          ? 'This browser blocks storage.'
          : 'The browser’s storage is full. Deleting old drawings makes room.'}
      </Notice>
    );
  }
  if (outdated) {
    const isGone = drawingStorage(workbench).readRaw(id) === undefined;
    const actions = (
      <>
        {!isGone && <Button onClick={() => openStored(workbench, id)}>Load that version</Button>}
        <Button onClick={() => saveAsCopy(workbench)}>Keep mine as a copy</Button>
      </>
    );
    return (
      <Notice urgent action={actions}>
        <b>Another tab has {isGone ? 'deleted' : 'changed'} this drawing.</b>
      </Notice>
    );
  }
  if (!found) return null;
  const show = (): void => {
    setFound(false);
    workbench.showDialog('drawings');
  };
  return (
    <Notice urgent action={<Button onClick={show}>Show it</Button>}>
      <b>A saved drawing cannot be read.</b> It is kept as it is, and you can download it.
    </Notice>
  );
}
