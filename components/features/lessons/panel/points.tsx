import type { ReactNode } from 'react';
import { nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { nodeSelector } from '@/components/features/canvas/view/keyboard-focus';
import { useIsOverview } from '@/components/features/canvas/view/view-store';
import { keepInView, reveal } from '@/components/features/canvas/view/viewport';
import { KindIcon } from '@/components/features/glossary/node-kinds';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';
import { matchesMedia, media, useMedia } from '@/components/ui/media';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf } from '@/lib/document/identity';
import { refOfNode } from '@/lib/lessons/format/node-names';
import type { Stage } from '@/lib/lessons/format/schema';

/**
 * Draws a ring around the given nodes. An id is safe in a CSS selector, whatever characters the node's name
 * has.
 */
export function Spotlight({ ids }: { ids: string[] }): ReactNode {
  const workbench = useWorkbench();
  const isOverview = useIsOverview();
  if (ids.length === 0) return null;
  const nodes = ids.map((id) => `:where(#${workbench.id}) ${nodeSelector(id)} [data-kind]`).join();
  // The overview's labels are closer to its nodes.
  const offset = isOverview ? 0 : 4;
  return (
    <style>{`${nodes} { outline: 3px solid color-mix(in srgb, var(--color-spot) 70%, transparent); outline-offset: ${offset}px; }`}</style>
  );
}

/** Selects a node. Only a phone zooms in, because a larger screen has space for the whole drawing. */
function lookAt(workbench: Workbench, id: string): void {
  const box = nodeBoxes(workbench).get(id);
  if (!box || matchesMedia(media.phone)) return reveal(workbench, [id]);
  workbench.editor.select([id]);
  keepInView(workbench, box);
}

/**
 * Lists the nodes that a page highlights, for users who cannot see the rings and for nodes that are off the
 * screen.
 */
export function Points({ points, view }: Pick<Stage, 'points' | 'view'>): ReactNode {
  const workbench = useWorkbench();
  const hidesPanels = useMedia(media.narrow);
  if (points.length === 0 && !(hidesPanels && view)) return null;
  const namesVhosts = points.some(({ vhost = DEFAULT_VHOST }) => vhost !== DEFAULT_VHOST);
  return (
    <div role="group" aria-label="Look at" className="flex flex-wrap items-center gap-1.5">
      <span className="text-[12px] text-muted" aria-hidden>
        Look at
      </span>
      {points.map(refOfNode).map((ref, index) => (
        <Button
          key={index}
          small
          title={`Select this ${ref.kind}`}
          className="max-w-full border-spot!"
          onClick={() => lookAt(workbench, idOf(ref))}
        >
          <KindIcon kind={ref.kind} size={12} /> <span className="sr-only">{ref.kind} </span>
          <span className="truncate">{ref.name}</span>
          {namesVhosts && <span className="truncate font-normal text-muted"> in {ref.vhost}</span>}
        </Button>
      ))}
      {hidesPanels && view && (
        <Button small onClick={() => workbench.layout.setState({ panel: view })}>
          the {view}
        </Button>
      )}
    </div>
  );
}
