import { Crosshair, Grid3x3, Hand, Map as MapIcon, Maximize, Minus, Plus } from 'lucide-react';
import { canvasStore } from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { focusOn } from '@/components/features/canvas/view/focus';
import { isOverview, setView, viewStore } from '@/components/features/canvas/view/view-store';
import { fitAll, hasMinimap } from '@/components/features/canvas/view/viewport';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { matchesMedia, media } from '@/components/ui/media';
import type { Command } from './command';

/** The ids of the selected nodes on the canvas, including the nodes of external applications. */
function selectedOnCanvas(workbench: Workbench): string[] {
  const { nodes } = placedGraphOf(displayedDocument(workbench));
  return workbench.editor.getState().selection.filter((id) => nodes.has(id));
}

const dragPans = (workbench: Workbench): boolean =>
  workbench.layout.getState().dragPans ?? matchesMedia(media.touch);

function fit(workbench: Workbench): void {
  const { overview } = canvasStore(workbench).getState();
  if (overview) overview.repack(false);
  else fitAll(workbench);
}

/** The commands that change how the canvas shows the drawing. */
export const canvasCommands = {
  overview: {
    title: 'Overview',
    keys: ['O'],
    isOn: isOverview,
    run: (workbench) => setView(workbench, isOverview(workbench) ? 'detail' : 'overview'),
  },
  table: {
    title: 'Table of queues, exchanges and bindings',
    isOn: (workbench) => viewStore(workbench).getState().hasTable === true,
    run: (workbench) => viewStore(workbench).setState(({ hasTable }) => ({ hasTable: !hasTable })),
  },
  focus: {
    title: 'Focus on its flow',
    keys: ['F'],
    icon: Crosshair,
    enabled: (workbench) => selectedOnCanvas(workbench).length > 0,
    run: (workbench) => focusOn(workbench, selectedOnCanvas(workbench)),
  },
  zoomIn: {
    title: 'Zoom in',
    keys: ['+', '='],
    icon: Plus,
    run: (workbench) => canvasStore(workbench).getState().flow?.zoomIn(),
  },
  zoomOut: {
    title: 'Zoom out',
    keys: ['-'],
    icon: Minus,
    run: (workbench) => canvasStore(workbench).getState().flow?.zoomOut(),
  },
  fit: { title: 'Fit to view', keys: ['0'], icon: Maximize, run: fit },
  hand: {
    title: 'Drag to pan',
    keys: ['H'],
    icon: Hand,
    isOn: dragPans,
    run: (workbench) => workbench.layout.setState({ dragPans: !dragPans(workbench) }),
  },
  snap: {
    title: 'Snap to the grid',
    keys: ['G'],
    icon: Grid3x3,
    isOn: () => usePreferences.getState().snap === true,
    run: () => usePreferences.setState(({ snap }) => ({ snap: !snap })),
  },
  minimap: {
    title: 'Minimap',
    keys: ['M'],
    icon: MapIcon,
    isOn: hasMinimap,
    run: (workbench) => usePreferences.setState({ minimap: !hasMinimap(workbench) }),
  },
} satisfies Record<string, Command>;
