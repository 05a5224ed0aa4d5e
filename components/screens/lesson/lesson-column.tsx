import { ChevronDown, ChevronUp } from 'lucide-react';
import type { ReactNode } from 'react';
import { Inspector, useWantsInspector } from '@/components/screens/workbench/side-panel';
import { useWorkbench } from '@/components/state/hooks';

function InspectorDrawer(): ReactNode {
  const workbench = useWorkbench();
  const isOpen = useWantsInspector();
  const Chevron = isOpen ? ChevronDown : ChevronUp;
  const toggle = (): void => {
    workbench.editor.select([]);
    workbench.layout.setState({ drawingSettings: !isOpen });
  };
  return (
    <>
      <button
        type="button"
        aria-expanded={isOpen}
        className="flex h-7 shrink-0 items-center gap-2 border-t border-edge bg-well px-4 text-[12px] text-muted -outline-offset-2 hover:text-ink"
        onClick={toggle}
      >
        <span className="heading">Inspector</span> {!isOpen && 'Click a node to see its settings'}
        <Chevron size={14} className="ml-auto" aria-hidden />
      </button>
      {isOpen && (
        <div className="flex h-[54%] shrink-0 flex-col">
          <Inspector className="min-h-0 grow pt-3" />
        </div>
      )}
    </>
  );
}

/**
 * The column that holds a lesson. When a third column would make the canvas too small to read, the inspector
 * opens under the lesson, so that selecting a node never moves or covers the drawing.
 */
export function LessonColumn({
  withInspector,
  children,
}: {
  withInspector: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="flex w-88 shrink-0 flex-col border-r border-line max-lg:w-78 2xl:w-96">
      {children}
      {withInspector && <InspectorDrawer />}
    </div>
  );
}
