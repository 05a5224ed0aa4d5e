import { BookOpen, ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import { commands } from '@/components/features/commands/commands';
import { useEditor, useLayout, useWorkbench } from '@/components/state/hooks';
import { lazyComponent } from '@/components/ui/lazy';
import { Popover } from '@/components/ui/popup/popover';
import { loadingFallbacks } from './loading-fallbacks';
import { LockedInspector } from './viewer-locks';

const LazyInspector = lazyComponent(
  async () => (await import('@/components/features/inspector/inspector')).Inspector,
  loadingFallbacks,
);
const Legend = lazyComponent(
  async () => (await import('@/components/features/inspector/drawing/legend')).Legend,
);

export function Inspector({ className }: { className: string }): ReactNode {
  return (
    <LockedInspector>
      <LazyInspector className={className} />
    </LockedInspector>
  );
}

/** Whether the inspector has something to show: the selection, or the drawing's own settings. */
export function useWantsInspector(): boolean {
  const hasSelection = useEditor(({ selection }) => selection.length > 0);
  return useLayout(({ drawingSettings }) => drawingSettings === true) || hasSelection;
}

export function SidePanel(): ReactNode {
  return (
    <div className="flex w-(--inspector-width) shrink-0 flex-col border-l border-line">
      <Inspector className="min-h-0 grow" />
    </div>
  );
}

/** The buttons for the policies and the legend. A phone has both in its Details tab. */
export function ReferenceButtons({ className, side }: { className: string; side?: 'right' }): ReactNode {
  const workbench = useWorkbench();
  const count = useEditor(({ document }) => document.policies.length);
  return (
    <>
      <button
        type="button"
        title="Show the drawing’s title, description and policies"
        className={className}
        onClick={() => commands.drawingSettings.run(workbench)}
      >
        <ScrollText size={20} aria-hidden /> Policies{count > 0 && ` ${count}`}
      </button>
      <Popover
        label="Legend"
        side={side}
        className="w-80"
        trigger={
          <button type="button" title="What the moving dots mean" className={className}>
            <BookOpen size={20} aria-hidden /> Legend
          </button>
        }
      >
        <Legend />
      </Popover>
    </>
  );
}
