import {
  Circle,
  CopyPlus,
  Crosshair,
  Grid3x3,
  Hand,
  Link2,
  Map as MapIcon,
  Maximize,
  Menu,
  Minus,
  Pause,
  Play,
  Plus,
  Redo2,
  Search,
  StepBack,
  StepForward,
  Trash2,
  Undo2,
} from 'lucide-react';
import { addToCanvas, addAndFocus } from '@/components/features/canvas/editing/add-nodes';
import { tidy } from '@/components/features/canvas/editing/tidy';
import { startEditingNote } from '@/components/features/canvas/nodes/note';
import {
  fitAll,
  focusSoon,
  hasMinimap,
  useCanvasStore,
} from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { clipboardModule } from '@/components/features/clipboard/clipboard-events';
import { openEmpty, openInEditor, saveFile } from '@/components/features/drawings/open-drawing';
import { chooseFile, importFlowModule } from '@/components/features/import/entry-points';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { isMessageId } from '@/components/features/message/message-selection';
import { redo, select, undo, useEditor } from '@/components/state/editor/editor';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { removeSelection, selectAll, selectedNodesAndNotes } from '@/components/state/editor/selection';
import { showDialog, useLayout, usePreferences, type Panel } from '@/components/state/layout';
import { resumeLive, setPace, stepBack, useTimeState } from '@/components/state/playback/time-controls';
import { isViewer, useRole } from '@/components/state/role';
import { performSteps, resetRun, stepRun } from '@/components/state/run/run-controls';
import { useRunStatus } from '@/components/state/run/run-status';
import { goToPage } from '@/components/ui/browser';
import { lazyModule } from '@/components/ui/lazy';
import { matchesMedia, media } from '@/components/ui/media';
import { noteIndex } from '@/lib/document/edits/notes';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import type { Command } from './command';

export function selectedNodes(): GraphNode[] {
  const { document, selection } = useEditor.getState();
  return selection.flatMap((id) => placedGraphOf(document).nodes.get(id) ?? []);
}

/** The ids of the selected nodes on the canvas, including the nodes of external applications. */
function selectedOnCanvas(): string[] {
  const { nodes } = placedGraphOf(displayedDocument());
  return useEditor.getState().selection.filter((id) => nodes.has(id));
}

/** The selected producers or, if none is selected, the first producer. */
function producersToSend(): { name: string; vhost: string }[] {
  const selected = selectedNodes().flatMap(({ ref }) => (ref.kind === 'producer' ? ref : []));
  return selected.length > 0 ? selected : useEditor.getState().document.producers.slice(0, 1);
}

function rename(): void {
  const [id = ''] = selectedNodesAndNotes();
  if (noteIndex(id) !== undefined) return startEditingNote(id);
  useLayout.setState(matchesMedia(media.phone) ? { panel: 'details' } : {});
  focusSoon('[data-name-field] input');
}

/** Each press of Escape undoes one thing: the selection, then the focus on a flow, then the hidden panels. */
function leave(): void {
  if (useEditor.getState().selection.length > 0) select([]);
  else if (useCanvasStore.getState().focus) useCanvasStore.setState({ focus: undefined });
  else useLayout.setState({ panelsHidden: false });
}

const hasSelectedItems = (): boolean => selectedNodesAndNotes().length > 0;
const hasRun = (): boolean => useRunStatus.getState().phase !== 'idle';
const dragPans = (): boolean => useLayout.getState().dragPans ?? matchesMedia(media.touch);
const inEditor = (): boolean => !useLayout.getState().inLesson;
const isPaused = (): boolean => useTimeState.getState().paused;

const runClipboardCommand = async (action: 'copy' | 'cut' | 'paste'): Promise<void> =>
  (await clipboardModule.load())?.runClipboardCommand(action);
const duplicate = async (): Promise<void> => (await clipboardModule.load())?.duplicate();

const scriptRunnerModule = lazyModule(() => import('@/components/features/script/script-runner'));
const imageExportModule = lazyModule(() => import('@/components/features/export/export-image'), {
  rare: true,
});

const imageCommand = (format: 'png' | 'svg' | 'gif', title: string): Command => ({
  title,
  run: async () => (await imageExportModule.load())?.exportImage(format),
});
const theme = (choice: 'light' | 'dark' | undefined, title: string): Command => ({
  title,
  isOn: () => usePreferences.getState().theme === choice,
  run: () => usePreferences.setState({ theme: choice }),
});
const panel = (id: Panel, title: string): Command => ({
  title,
  run: () => useLayout.setState({ panel: id, panelsHidden: false }),
});

export const commandGroups = {
  Draw: {
    addProducer: { title: 'Add a producer', keys: ['1'], run: () => addAndFocus('producer') },
    addExchange: { title: 'Add an exchange', keys: ['2'], run: () => addAndFocus('exchange') },
    addQueue: { title: 'Add a queue', keys: ['3'], run: () => addAndFocus('queue') },
    addConsumer: { title: 'Add a consumer', keys: ['4'], run: () => addAndFocus('consumer') },
    addNote: { title: 'Add a note', keys: ['5'], run: () => addAndFocus('note') },
    addVhost: { title: 'Add a vhost', keys: ['6'], run: () => addToCanvas('vhost') },
    connect: {
      title: 'Connect to…',
      keys: ['C'],
      icon: Link2,
      enabled: () => selectedNodes().length === 1,
      run: () => showDialog('connect'),
    },
    rename: {
      title: 'Rename',
      keys: ['R', 'F2'],
      enabled: () => selectedNodesAndNotes().length === 1,
      run: rename,
    },
    tidy: { title: 'Tidy the drawing', keys: ['T'], run: () => tidy() },
  },
  Edit: {
    undo: {
      title: 'Undo',
      keys: ['Mod+Z'],
      icon: Undo2,
      enabled: () => useEditor.getState().past.length > 0,
      run: () =>
        useCanvasStore.getState().layoutToken ? useCanvasStore.setState({ layoutToken: undefined }) : undo(),
    },
    redo: {
      title: 'Redo',
      keys: ['Mod+Shift+Z', 'Mod+Y'],
      icon: Redo2,
      enabled: () => useEditor.getState().future.length > 0,
      run: redo,
    },
    selectAll: {
      title: 'Select all',
      keys: ['Mod+A'],
      run: () => selectAll(useCanvasStore.getState().focus),
    },
    copy: {
      title: 'Copy',
      keys: ['Mod+C'],
      native: true,
      enabled: hasSelectedItems,
      run: () => runClipboardCommand('copy'),
    },
    cut: {
      title: 'Cut',
      keys: ['Mod+X'],
      native: true,
      enabled: hasSelectedItems,
      run: () => runClipboardCommand('cut'),
    },
    paste: { title: 'Paste', keys: ['Mod+V'], native: true, run: () => runClipboardCommand('paste') },
    duplicate: {
      title: 'Duplicate',
      keys: ['Mod+D'],
      icon: CopyPlus,
      enabled: hasSelectedItems,
      run: duplicate,
    },
    delete: {
      title: 'Delete',
      keys: ['Delete', 'Backspace'],
      icon: Trash2,
      enabled: () => useEditor.getState().selection.some((id) => !isMessageId(id)),
      run: removeSelection,
    },
    leave: { title: 'Deselect', keys: ['Escape'], run: leave },
  },
  Run: {
    send: {
      title: 'Send',
      keys: ['S'],
      enabled: () => producersToSend().length > 0 && useRole.getState().viewer?.canSend !== false,
      run: () =>
        performSteps(
          ...producersToSend().map(({ name, vhost }) => ({ do: 'send' as const, producer: name, vhost })),
        ),
    },
    run: { title: 'Run without sending', enabled: () => !hasRun(), run: () => performSteps() },
    reset: { title: 'Reset the run', enabled: hasRun, run: resetRun },
    pause: {
      title: 'Pause',
      keys: ['K'],
      icon: Pause,
      enabled: () => !isPaused(),
      run: () => setPace({ paused: true }),
    },
    resume: {
      title: 'Resume',
      keys: ['K'],
      icon: Play,
      enabled: isPaused,
      run: () => setPace({ paused: false }),
    },
    stepBack: { title: 'Step back', keys: [','], icon: StepBack, enabled: hasRun, run: stepBack },
    stepForward: { title: 'Step forward', keys: ['.'], icon: StepForward, enabled: hasRun, run: stepRun },
    live: { title: 'Go live', keys: ['L'], run: resumeLive },
    record: {
      title: 'Save the run as the script',
      icon: Circle,
      enabled: hasRun,
      run: async () => (await scriptRunnerModule.load())?.recordScript(),
    },
    playScript: {
      title: 'Play the script',
      icon: Play,
      enabled: () => useEditor.getState().committed.script.length > 0,
      run: async () => (await scriptRunnerModule.load())?.playScript(),
    },
  },
  View: {
    commands: {
      title: 'All commands',
      keys: ['Mod+K'],
      worksInFields: true,
      icon: Menu,
      run: () => showDialog('commands'),
    },
    search: {
      title: 'Find a name or a key',
      keys: ['/', 'Mod+F'],
      icon: Search,
      run: () => showDialog('search'),
    },
    focus: {
      title: 'Focus on its flow',
      keys: ['F'],
      icon: Crosshair,
      enabled: () => selectedOnCanvas().length > 0,
      run: () => useCanvasStore.setState({ focus: selectedOnCanvas() }),
    },
    zoomIn: {
      title: 'Zoom in',
      keys: ['+', '='],
      icon: Plus,
      run: () => useCanvasStore.getState().flow?.zoomIn(),
    },
    zoomOut: {
      title: 'Zoom out',
      keys: ['-'],
      icon: Minus,
      run: () => useCanvasStore.getState().flow?.zoomOut(),
    },
    fit: { title: 'Fit to view', keys: ['0'], icon: Maximize, run: fitAll },
    hand: {
      title: 'Drag to pan',
      keys: ['H'],
      icon: Hand,
      isOn: dragPans,
      run: () => useLayout.setState({ dragPans: !dragPans() }),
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
      run: () => usePreferences.setState({ minimap: !hasMinimap() }),
    },
    hidePanels: {
      title: 'Hide the panels',
      keys: ['P'],
      isOn: () => useLayout.getState().panelsHidden === true,
      run: () => useLayout.setState(({ panelsHidden }) => ({ panelsHidden: !panelsHidden })),
    },
    light: theme('light', 'Light theme'),
    dark: theme('dark', 'Dark theme'),
    system: theme(undefined, 'The system’s theme'),
    events: panel('events', 'Show the events'),
    charts: panel('charts', 'Show the charts'),
    connections: panel('connections', 'Show the connections and channels'),
    problems: panel('problems', 'Show the problems'),
    script: panel('script', 'Show the script'),
    text: panel('text', 'Show the document as text'),
    shortcuts: { title: 'Keyboard shortcuts', keys: ['?'], run: () => showDialog('shortcuts') },
  },
  File: {
    lessons: { title: 'Lessons', run: () => goToPage(LESSONS_URL) },
    openInEditor: { title: 'Open in the editor', enabled: () => !inEditor(), run: openInEditor },
    new: { title: 'New drawing', enabled: inEditor, run: openEmpty },
    drawings: { title: 'Your drawings…', enabled: inEditor, run: () => showDialog('drawings') },
    open: {
      title: 'Open a file…',
      keys: ['Mod+O'],
      enabled: inEditor,
      worksInFields: true,
      run: chooseFile,
    },
    import: {
      title: 'Import a topology…',
      enabled: inEditor,
      run: async () => (await importFlowModule.load())?.startImport(),
    },
    save: { title: 'Save as a file', keys: ['Mod+S'], worksInFields: true, run: saveFile },
    share: { title: 'Share a link…', run: () => showDialog('share') },
    present: { title: 'Present to others…', run: () => showDialog('present') },
    export: { title: 'Export code or definitions…', run: () => showDialog('export') },
    deploy: { title: 'Deploy to RabbitMQ…', enabled: inEditor, run: () => showDialog('deploy') },
    app: { title: 'Connect an app…', enabled: inEditor, run: () => showDialog('app') },
    png: imageCommand('png', 'Export PNG'),
    svg: imageCommand('svg', 'Export SVG'),
    gif: imageCommand('gif', 'Export animated GIF'),
  },
} satisfies Record<string, Record<string, Command>>;

const all = {
  ...commandGroups.Draw,
  ...commandGroups.Edit,
  ...commandGroups.Run,
  ...commandGroups.View,
  ...commandGroups.File,
};

export type CommandId = keyof typeof all;
export const commands: Record<CommandId, Command> = all;

/** The commands that change only the viewer's own page, and Send, which the presenter may allow. */
const viewerCommands = new Set<Command>([
  ...[
    all.leave,
    all.send,
    all.commands,
    all.search,
    all.focus,
    all.zoomIn,
    all.zoomOut,
    all.fit,
    all.minimap,
  ],
  ...[
    all.hidePanels,
    all.light,
    all.dark,
    all.system,
    all.events,
    all.charts,
    all.connections,
    all.shortcuts,
  ],
  ...[all.save, all.png, all.svg],
]);

/** Whether the user has this command at all. An available command may still be disabled. */
export const isAvailable = (command: Command): boolean => !isViewer() || viewerCommands.has(command);
