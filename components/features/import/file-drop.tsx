import { FileUp } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { listenInWorkbench } from '@/components/state/active-workbench';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { listen, stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { fileInputId, importFlowModule } from './entry-points';

const importFile = async (workbench: Workbench, file: File): Promise<void> =>
  (await importFlowModule.load())?.importFile(workbench, file);

const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes('Files') === true;

/** Holds the hidden file input, and accepts a file that is dropped on the workbench or its dialogs. */
export function FileDropTarget(): ReactNode {
  const workbench = useWorkbench();
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    // Compare takes files for its own sides, and opening one would close it.
    const isComparing = (): boolean => workbench.layout.getState().dialog === 'compare';
    const over = (event: DragEvent): void => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      setOver(!isComparing());
    };
    const drop = (event: DragEvent): void => {
      const [file, second] = event.dataTransfer?.files ?? [];
      if (!file) return;
      // Otherwise the text panel would take the file as text to insert.
      event.preventDefault();
      if (isComparing()) return;
      event.stopPropagation();
      if (second) showToast('Drop one file at a time: each becomes a drawing of its own.');
      else void importFile(workbench, file);
    };
    return stopAll(
      listenInWorkbench(workbench, 'dragover', over, true),
      listen('dragleave', ({ relatedTarget }) => relatedTarget || setOver(false), true),
      listenInWorkbench(workbench, 'drop', drop, true),
      // The file may have passed over this workbench and been dropped on another.
      listen('drop', () => setOver(false), true),
    );
  }, [workbench]);

  return (
    <>
      <input
        id={fileInputId(workbench)}
        type="file"
        hidden
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          if (file) void importFile(workbench, file).finally(() => (target.value = ''));
        }}
      />
      {isOver && (
        <div className="pointer-events-none fixed inset-2 z-[60] flex items-center justify-center gap-2 rounded-xl border-2 border-dashed border-focus bg-panel/90 text-[15px] font-medium">
          <FileUp size={20} aria-hidden /> Drop the file to open it as a new drawing
        </div>
      )}
    </>
  );
}
