import {
  Circle,
  CopyPlus,
  Link2,
  Menu,
  Pause,
  Play,
  Redo2,
  Search,
  StepBack,
  StepForward,
  Trash2,
  Undo2,
} from 'lucide-react';
import { addAndFocus, addToCanvas } from '@/components/features/canvas/editing/add-nodes';
import { tidy } from '@/components/features/canvas/editing/tidy';
import { canvasStore } from '@/components/features/canvas/view/canvas-store';
import { focusSoon, startEditingNote } from '@/components/features/canvas/view/keyboard-focus';
import { clipboardModule } from '@/components/features/clipboard/clipboard-events';
import { openEmpty, openInEditor, saveFile } from '@/components/features/drawings/open-drawing';
import { chooseFile, importFlowModule } from '@/components/features/import/entry-points';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { isMessageId } from '@/components/features/message/message-selection';
import { openUpgradeReport } from '@/components/features/problems/upgrade-link';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { removeSelection, selectAll, selectedNodesAndNotes } from '@/components/state/editor/selection';
import type { Panel } from '@/components/state/layout';
import { usePreferences } from '@/components/state/preferences';
import type { Workbench } from '@/components/state/workbench';
import { goToPage } from '@/components/ui/browser';
import { lazyModule } from '@/components/ui/lazy';
import { matchesMedia, media } from '@/components/ui/media';
import { noteIndex } from '@/lib/document/edits/notes';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { canvasCommands } from './canvas-commands';
import type { Command } from './command';

export function selectedNodes(workbench: Workbench): GraphNode[] {
  const { document, selection } = workbench.editor.getState();
  return selection.flatMap((id) => placedGraphOf(document).nodes.get(id) ?? []);
}

/** The selected producers or, if none is selected, the first producer. */
function producersToSend(workbench: Workbench): { name: string; vhost: string }[] {
  const selected = selectedNodes(workbench).flatMap(({ ref }) => (ref.kind === 'producer' ? ref : []));
  return selected.length > 0 ? selected : workbench.editor.getState().document.producers.slice(0, 1);
}

function rename(workbench: Workbench): void {
  const [id = ''] = selectedNodesAndNotes(workbench.editor);
  if (noteIndex(id) !== undefined) return startEditingNote(workbench, id);
  workbench.layout.setState(matchesMedia(media.phone) ? { panel: 'details' } : {});
  focusSoon(workbench, '[data-name-field] input');
}

/** Opens the inspector on the drawing's title and policies, or closes it if it shows them already. */
function toggleDrawingSettings({ editor, layout }: Workbench): void {
  const { drawingSettings, inLesson } = layout.getState();
  const isShown = drawingSettings && editor.getState().selection.length === 0;
  editor.select([]);
  const isTab = matchesMedia(inLesson ? media.narrow : media.phone);
  layout.setState({ panelsHidden: false, ...(isTab ? { panel: 'details' } : { drawingSettings: !isShown }) });
}

/**
 * Each press of Escape undoes one thing: the selection, the open inspector, the focus on a flow, then the hidden
 * panels.
 */
function leave(workbench: Workbench): void {
  if (workbench.editor.getState().selection.length > 0) workbench.editor.select([]);
  else if (workbench.layout.getState().drawingSettings) workbench.layout.setState({ drawingSettings: false });
  else if (canvasStore(workbench).getState().focus) canvasStore(workbench).setState({ focus: undefined });
  else workbench.layout.setState({ panelsHidden: false });
}

const hasSelectedItems = (workbench: Workbench): boolean =>
  selectedNodesAndNotes(workbench.editor).length > 0;
const hasRun = (workbench: Workbench): boolean => workbench.run.getState().phase !== 'idle';
const inEditor = (workbench: Workbench): boolean => !workbench.layout.getState().inLesson;
const isPaused = (workbench: Workbench): boolean => workbench.time.getState().paused;

const runClipboardCommand = async (workbench: Workbench, action: 'copy' | 'cut' | 'paste'): Promise<void> =>
  (await clipboardModule.load())?.runClipboardCommand(workbench, action);
const duplicate = async (workbench: Workbench): Promise<void> =>
  (await clipboardModule.load())?.duplicate(workbench);

const scriptRunnerModule = lazyModule(() => import('@/components/features/script/script-runner'));
const imageExportModule = lazyModule(() => import('@/components/features/export/export-image'), {
  rare: true,
});

const webPageModule = lazyModule(() => import('@/components/features/export/export-web-page'), {
  rare: true,
});

const imageCommand = (format: 'png' | 'svg' | 'gif', title: string): Command => ({
  title,
  run: async (workbench) => (await imageExportModule.load())?.exportImage(workbench, format),
});
const theme = (choice: 'light' | 'dark' | undefined, title: string): Command => ({
  title,
  isOn: () => usePreferences.getState().theme === choice,
  run: () => usePreferences.setState({ theme: choice }),
});
const panel = (id: Panel, title: string): Command => ({
  title,
  run: ({ layout }) => layout.setState({ panel: id, panelsHidden: false }),
});

export const commandGroups = {
  Draw: {
    addProducer: {
      title: 'Add a producer',
      keys: ['1'],
      run: (workbench) => addAndFocus(workbench, 'producer'),
    },
    addExchange: {
      title: 'Add an exchange',
      keys: ['2'],
      run: (workbench) => addAndFocus(workbench, 'exchange'),
    },
    addQueue: { title: 'Add a queue', keys: ['3'], run: (workbench) => addAndFocus(workbench, 'queue') },
    addConsumer: {
      title: 'Add a consumer',
      keys: ['4'],
      run: (workbench) => addAndFocus(workbench, 'consumer'),
    },
    addNote: { title: 'Add a note', keys: ['5'], run: (workbench) => addAndFocus(workbench, 'note') },
    addVhost: { title: 'Add a vhost', keys: ['6'], run: (workbench) => addToCanvas(workbench, 'vhost') },
    connect: {
      title: 'Connect to…',
      keys: ['C'],
      icon: Link2,
      enabled: (workbench) => selectedNodes(workbench).length === 1,
      run: (workbench) => workbench.showDialog('connect'),
    },
    rename: {
      title: 'Rename',
      keys: ['R', 'F2'],
      enabled: (workbench) => selectedNodesAndNotes(workbench.editor).length === 1,
      run: rename,
    },
    tidy: { title: 'Tidy the drawing', keys: ['T'], run: (workbench) => tidy(workbench) },
  },
  Edit: {
    undo: {
      title: 'Undo',
      keys: ['Mod+Z'],
      icon: Undo2,
      enabled: ({ editor }) => editor.getState().past.length > 0,
      run: (workbench) =>
        canvasStore(workbench).getState().layoutToken
          ? canvasStore(workbench).setState({ layoutToken: undefined })
          : workbench.editor.undo(),
    },
    redo: {
      title: 'Redo',
      keys: ['Mod+Shift+Z', 'Mod+Y'],
      icon: Redo2,
      enabled: ({ editor }) => editor.getState().future.length > 0,
      run: ({ editor }) => editor.redo(),
    },
    selectAll: {
      title: 'Select all',
      keys: ['Mod+A'],
      run: (workbench) => selectAll(workbench.editor, canvasStore(workbench).getState().focus),
    },
    copy: {
      title: 'Copy',
      keys: ['Mod+C'],
      native: true,
      enabled: hasSelectedItems,
      run: (workbench) => runClipboardCommand(workbench, 'copy'),
    },
    cut: {
      title: 'Cut',
      keys: ['Mod+X'],
      native: true,
      enabled: hasSelectedItems,
      run: (workbench) => runClipboardCommand(workbench, 'cut'),
    },
    paste: {
      title: 'Paste',
      keys: ['Mod+V'],
      native: true,
      run: (workbench) => runClipboardCommand(workbench, 'paste'),
    },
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
      enabled: ({ editor }) => editor.getState().selection.some((id) => !isMessageId(id)),
      run: (workbench) => removeSelection(workbench.editor),
    },
    leave: { title: 'Deselect', keys: ['Escape'], run: leave },
  },
  Run: {
    send: {
      title: 'Send',
      keys: ['S'],
      enabled: (workbench) =>
        producersToSend(workbench).length > 0 && workbench.role.getState().viewer?.canSend !== false,
      run: (workbench) =>
        workbench.run.performSteps(
          ...producersToSend(workbench).map(({ name, vhost }) => ({
            do: 'send' as const,
            producer: name,
            vhost,
          })),
        ),
    },
    run: {
      title: 'Run without sending',
      enabled: (workbench) => !hasRun(workbench),
      run: ({ run }) => run.performSteps(),
    },
    reset: { title: 'Reset the run', enabled: hasRun, run: ({ run }) => run.reset() },
    pause: {
      title: 'Pause',
      keys: ['K'],
      icon: Pause,
      enabled: (workbench) => !isPaused(workbench),
      run: ({ time }) => time.setPace({ paused: true }),
    },
    resume: {
      title: 'Resume',
      keys: ['K'],
      icon: Play,
      enabled: isPaused,
      run: ({ time }) => time.setPace({ paused: false }),
    },
    stepBack: {
      title: 'Step back',
      keys: [','],
      icon: StepBack,
      enabled: hasRun,
      run: ({ time }) => time.stepBack(),
    },
    stepForward: {
      title: 'Step forward',
      keys: ['.'],
      icon: StepForward,
      enabled: hasRun,
      run: ({ run }) => run.stepToNextEvent(),
    },
    live: { title: 'Go live', keys: ['L'], run: ({ time }) => time.resumeLive() },
    record: {
      title: 'Save the run as the script',
      icon: Circle,
      enabled: hasRun,
      run: async (workbench) => (await scriptRunnerModule.load())?.recordScript(workbench),
    },
    playScript: {
      title: 'Play the script',
      icon: Play,
      enabled: ({ editor }) => editor.getState().committed.script.length > 0,
      run: async (workbench) => (await scriptRunnerModule.load())?.playScript(workbench),
    },
  },
  View: {
    commands: {
      title: 'All commands',
      keys: ['Mod+K'],
      worksInFields: true,
      icon: Menu,
      run: (workbench) => workbench.showDialog('commands'),
    },
    search: {
      title: 'Find a name or a key',
      keys: ['/', 'Mod+F'],
      icon: Search,
      run: (workbench) => workbench.showDialog('search'),
    },
    ...canvasCommands,
    hidePanels: {
      title: 'Hide the panels',
      keys: ['P'],
      isOn: ({ layout }) => layout.getState().panelsHidden === true,
      run: ({ layout }) => layout.setState(({ panelsHidden }) => ({ panelsHidden: !panelsHidden })),
    },
    drawingSettings: { title: 'Title, description and policies', run: toggleDrawingSettings },
    light: theme('light', 'Light theme'),
    dark: theme('dark', 'Dark theme'),
    system: theme(undefined, 'The system’s theme'),
    events: panel('events', 'Show the events'),
    charts: panel('charts', 'Show the charts'),
    connections: panel('connections', 'Show the connections and channels'),
    problems: panel('problems', 'Show the problems'),
    script: panel('script', 'Show the script'),
    text: panel('text', 'Show the document as text'),
    shortcuts: {
      title: 'Keyboard shortcuts',
      keys: ['?'],
      run: (workbench) => workbench.showDialog('shortcuts'),
    },
  },
  File: {
    lessons: { title: 'Lessons', run: () => goToPage(LESSONS_URL) },
    openInEditor: {
      title: 'Open in the editor',
      enabled: (workbench) => !inEditor(workbench),
      run: openInEditor,
    },
    new: { title: 'New drawing', enabled: inEditor, run: openEmpty },
    drawings: {
      title: 'Your drawings…',
      enabled: inEditor,
      run: (workbench) => workbench.showDialog('drawings'),
    },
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
      run: async (workbench) => (await importFlowModule.load())?.startImport(workbench),
    },
    save: { title: 'Save as a file', keys: ['Mod+S'], worksInFields: true, run: saveFile },
    share: { title: 'Share a link…', run: (workbench) => workbench.showDialog('share') },
    present: {
      title: 'Present to others…',
      needsServer: true,
      run: (workbench) => workbench.showDialog('present'),
    },
    export: { title: 'Export code or definitions…', run: (workbench) => workbench.showDialog('export') },
    deploy: {
      title: 'Deploy to RabbitMQ…',
      needsServer: true,
      enabled: inEditor,
      run: (workbench) => workbench.showDialog('deploy'),
    },
    compare: { title: 'Compare…', enabled: inEditor, run: (workbench) => workbench.showDialog('compare') },
    upgrade: { title: 'What changes if I upgrade?', enabled: inEditor, run: openUpgradeReport },
    watchVhost: {
      title: 'Watch a live vhost…',
      needsServer: true,
      enabled: inEditor,
      run: (workbench) => workbench.showDialog('watch-vhost'),
    },
    app: {
      title: 'Connect an app…',
      needsServer: true,
      enabled: inEditor,
      run: (workbench) => workbench.showDialog('app'),
    },
    webPage: {
      title: 'Export a web page',
      menuTitle: 'Web page',
      run: async (workbench) => (await webPageModule.load())?.exportWebPage(workbench),
    },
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
  ...Object.values<Command>(canvasCommands).filter((command) => command !== all.snap && command !== all.hand),
  ...[all.leave, all.send, all.commands, all.search, all.shortcuts, all.hidePanels, all.drawingSettings],
  ...[all.light, all.dark, all.system, all.events, all.charts, all.connections],
  ...[all.save, all.png, all.svg],
]);

/** Whether the user has this command at all. An available command may still be disabled. */
export const isAvailable = (workbench: Workbench, command: Command): boolean =>
  (!command.needsServer || workbench.host.capabilities.hasServer) &&
  (!workbench.isViewer || viewerCommands.has(command));
