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
import { noteIndex } from '@/lib/document/notes';
import type { GraphNode } from '@/lib/routing/graph';
import { writeNote } from '../canvas/nodes/note';
import { add, addAndFocus } from '../canvas/placing';
import { fitAll, focusSoon, hasMinimap, useScene } from '../canvas/scene';
import { shownDocument } from '../canvas/shown';
import { tidy } from '../canvas/tidy';
import { openEmpty, openInEditor, saveFile } from '../drawings/documents';
import { removeSelection, selectAll, selectedThings } from '../editor/actions';
import { clipboard } from '../editor/clipboard-events';
import { drawingOf } from '../editor/graph';
import { redo, select, undo, useEditor } from '../editor/store';
import { chooseFile, importing } from '../import/start';
import { LESSONS } from '../lessons/addresses';
import { isMessageId } from '../message/selection';
import { perform, reset, step } from '../run/session';
import { useSession } from '../run/status';
import { goLive, setPace, stepBack, useTransport } from '../run/transport';
import { goToPage } from '../ui/browser';
import { matches, media } from '../ui/media';
import { part } from '../ui/on-demand';
import { isViewer, useRole } from '../ui/role';
import { showDialog, useArrangement, usePreferences, type Panel } from '../ui/view';
import type { Command } from './command';

export function selectedNodes(): GraphNode[] {
  const { document, selection } = useEditor.getState();
  return selection.flatMap((id) => drawingOf(document).nodes.get(id) ?? []);
}

/** The ids of the selected nodes on the canvas, including the nodes of external applications. */
function selectedOnCanvas(): string[] {
  const { nodes } = drawingOf(shownDocument());
  return useEditor.getState().selection.filter((id) => nodes.has(id));
}

/** The selected producers or, if none is selected, the first producer. */
function senders(): { name: string; vhost: string }[] {
  const selected = selectedNodes().flatMap(({ ref }) => (ref.kind === 'producer' ? ref : []));
  return selected.length > 0 ? selected : useEditor.getState().document.producers.slice(0, 1);
}

function rename(): void {
  const [id = ''] = selectedThings();
  if (noteIndex(id) !== undefined) return writeNote(id);
  useArrangement.setState(matches(media.phone) ? { panel: 'details' } : {});
  focusSoon('[data-name-field] input');
}

/** Each press of Escape undoes one thing: the selection, then the focus on a flow, then the hidden panels. */
function leave(): void {
  if (useEditor.getState().selection.length > 0) select([]);
  else if (useScene.getState().focus) useScene.setState({ focus: undefined });
  else useArrangement.setState({ presenting: false });
}

const hasThings = (): boolean => selectedThings().length > 0;
const hasRun = (): boolean => useSession.getState().phase !== 'idle';
const isHand = (): boolean => useArrangement.getState().hand ?? matches(media.touch);
const inEditor = (): boolean => !useArrangement.getState().inLesson;
const isPaused = (): boolean => useTransport.getState().paused;

const askClipboard = async (action: 'copy' | 'cut' | 'paste'): Promise<void> =>
  (await clipboard.load())?.askClipboard(action);
const duplicate = async (): Promise<void> => (await clipboard.load())?.duplicate();

const playback = part(() => import('../script/playback'));
const pictures = part(() => import('../export/pictures'), { rare: true });

const picture = (format: 'png' | 'svg' | 'gif', title: string): Command => ({
  title,
  run: async () => (await pictures.load())?.exportPicture(format),
});
const theme = (choice: 'light' | 'dark' | undefined, title: string): Command => ({
  title,
  isOn: () => usePreferences.getState().theme === choice,
  run: () => usePreferences.setState({ theme: choice }),
});
const panel = (id: Panel, title: string): Command => ({
  title,
  run: () => useArrangement.setState({ panel: id, presenting: false }),
});

export const groups = {
  Draw: {
    addProducer: { title: 'Add a producer', keys: ['1'], run: () => addAndFocus('producer') },
    addExchange: { title: 'Add an exchange', keys: ['2'], run: () => addAndFocus('exchange') },
    addQueue: { title: 'Add a queue', keys: ['3'], run: () => addAndFocus('queue') },
    addConsumer: { title: 'Add a consumer', keys: ['4'], run: () => addAndFocus('consumer') },
    addNote: { title: 'Add a note', keys: ['5'], run: () => addAndFocus('note') },
    addVhost: { title: 'Add a vhost', keys: ['6'], run: () => add('vhost') },
    connect: {
      title: 'Connect to…',
      keys: ['C'],
      icon: Link2,
      enabled: () => selectedNodes().length === 1,
      run: () => showDialog('connect'),
    },
    rename: { title: 'Rename', keys: ['R', 'F2'], enabled: () => selectedThings().length === 1, run: rename },
    tidy: { title: 'Tidy the drawing', keys: ['T'], run: () => tidy() },
  },
  Edit: {
    undo: {
      title: 'Undo',
      keys: ['Mod+Z'],
      icon: Undo2,
      enabled: () => useEditor.getState().past.length > 0,
      run: () => (useScene.getState().tidying ? useScene.setState({ tidying: undefined }) : undo()),
    },
    redo: {
      title: 'Redo',
      keys: ['Mod+Shift+Z', 'Mod+Y'],
      icon: Redo2,
      enabled: () => useEditor.getState().future.length > 0,
      run: redo,
    },
    selectAll: { title: 'Select all', keys: ['Mod+A'], run: () => selectAll(useScene.getState().focus) },
    copy: {
      title: 'Copy',
      keys: ['Mod+C'],
      native: true,
      enabled: hasThings,
      run: () => askClipboard('copy'),
    },
    cut: { title: 'Cut', keys: ['Mod+X'], native: true, enabled: hasThings, run: () => askClipboard('cut') },
    paste: { title: 'Paste', keys: ['Mod+V'], native: true, run: () => askClipboard('paste') },
    duplicate: { title: 'Duplicate', keys: ['Mod+D'], icon: CopyPlus, enabled: hasThings, run: duplicate },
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
      enabled: () => senders().length > 0 && useRole.getState().viewer?.canSend !== false,
      run: () =>
        perform(...senders().map(({ name, vhost }) => ({ do: 'send' as const, producer: name, vhost }))),
    },
    run: { title: 'Run without sending', enabled: () => !hasRun(), run: () => perform() },
    reset: { title: 'Reset the run', enabled: hasRun, run: reset },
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
    stepForward: { title: 'Step forward', keys: ['.'], icon: StepForward, enabled: hasRun, run: step },
    live: { title: 'Go live', keys: ['L'], run: goLive },
    record: {
      title: 'Save the run as the script',
      icon: Circle,
      enabled: hasRun,
      run: async () => (await playback.load())?.recordScript(),
    },
    playScript: {
      title: 'Play the script',
      icon: Play,
      enabled: () => useEditor.getState().committed.script.length > 0,
      run: async () => (await playback.load())?.playScript(),
    },
  },
  View: {
    commands: {
      title: 'All commands',
      keys: ['Mod+K'],
      anywhere: true,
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
      run: () => useScene.setState({ focus: selectedOnCanvas() }),
    },
    zoomIn: { title: 'Zoom in', keys: ['+', '='], icon: Plus, run: () => useScene.getState().flow?.zoomIn() },
    zoomOut: { title: 'Zoom out', keys: ['-'], icon: Minus, run: () => useScene.getState().flow?.zoomOut() },
    fit: { title: 'Fit to view', keys: ['0'], icon: Maximize, run: fitAll },
    hand: {
      title: 'Drag to pan',
      keys: ['H'],
      icon: Hand,
      isOn: isHand,
      run: () => useArrangement.setState({ hand: !isHand() }),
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
      isOn: () => useArrangement.getState().presenting === true,
      run: () => useArrangement.setState(({ presenting }) => ({ presenting: !presenting })),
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
    lessons: { title: 'Lessons', run: () => goToPage(LESSONS) },
    openInEditor: { title: 'Open in the editor', enabled: () => !inEditor(), run: openInEditor },
    new: { title: 'New drawing', enabled: inEditor, run: openEmpty },
    drawings: { title: 'Your drawings…', enabled: inEditor, run: () => showDialog('drawings') },
    open: {
      title: 'Open a file…',
      keys: ['Mod+O'],
      enabled: inEditor,
      anywhere: true,
      run: chooseFile,
    },
    import: {
      title: 'Import a topology…',
      enabled: inEditor,
      run: async () => (await importing.load())?.startImport(),
    },
    save: { title: 'Save as a file', keys: ['Mod+S'], anywhere: true, run: saveFile },
    share: { title: 'Share a link…', run: () => showDialog('share') },
    present: { title: 'Present to others…', run: () => showDialog('present') },
    export: { title: 'Export code or definitions…', run: () => showDialog('export') },
    deploy: { title: 'Deploy to RabbitMQ…', enabled: inEditor, run: () => showDialog('deploy') },
    app: { title: 'Connect an app…', enabled: inEditor, run: () => showDialog('app') },
    png: picture('png', 'Export PNG'),
    svg: picture('svg', 'Export SVG'),
    gif: picture('gif', 'Export animated GIF'),
  },
} satisfies Record<string, Record<string, Command>>;

const all = { ...groups.Draw, ...groups.Edit, ...groups.Run, ...groups.View, ...groups.File };

export type CommandId = keyof typeof all;
export const commands: Record<CommandId, Command> = all;

/** The commands that change only the viewer's own page, and Send, which the presenter may allow. */
const forViewers = new Set<Command>([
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
export const isOffered = (command: Command): boolean => !isViewer() || forViewers.has(command);
