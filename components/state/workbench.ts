import { randomId } from '@/components/ui/browser';
import type { RunHost } from '@/lib/host/run-host';
import { Editor } from './editor/editor';
import type { Layout } from './layout';
import { trackDocumentAtPlayhead } from './playback/document-at-playhead';
import { Player } from './playback/player';
import { TimeControls } from './playback/time-controls';
import type { Role } from './role';
import { RunClient } from './run/run-client';
import type { WorkbenchStorage } from './storage';
import { Store } from './store';

/** The dialogs that an embed opens. The others lead to other pages, or need a server or the browser's storage. */
const EMBED_DIALOGS: Layout['dialog'][] = ['search', 'connect'];

/**
 * A workbench is one drawing with its run: everything that the editor, a lesson or a viewer shows and changes. A screen
 * creates it and provides it through `WorkbenchContext`. Workbenches share no state, so a page can hold several.
 */
export class Workbench {
  /** The DOM id of the workbench's element, and a prefix for other ids that must be unique on the page. */
  readonly id = `workbench-${randomId()}`;
  readonly role = new Store<Role>({});
  readonly layout = new Store<Layout>({});
  readonly editor = new Editor(() => this.isViewer);
  readonly player = new Player();
  readonly time = new TimeControls(this.player, () => this.isViewer);
  /** Returns the editor's document or, when the user has rewound, the run's document at the playhead. */
  readonly documentAtPlayhead = trackDocumentAtPlayhead(this.editor, this.player, this.time);
  readonly run: RunClient;

  constructor(
    /** Creates the workbench's runs. */
    readonly host: RunHost,
    readonly storage: WorkbenchStorage,
  ) {
    this.run = new RunClient(this);
  }

  /** The element that contains the workbench, while it is mounted. Dialogs and menus are outside it, in portals. */
  get element(): HTMLElement | null {
    return document.getElementById(this.id);
  }

  get isViewer(): boolean {
    return this.role.getState().viewer !== undefined;
  }

  /** Opens a dialog, or closes the open dialog if `dialog` is undefined. */
  showDialog(dialog: Layout['dialog']): void {
    if (dialog && this.layout.getState().isEmbedded && !EMBED_DIALOGS.includes(dialog)) return;
    this.layout.setState({ dialog });
  }
}

/**
 * Declares state that a feature keeps for each workbench. The returned function gets a workbench's value, and calls
 * `create` on first use. So `Workbench` need not know the features, and their code can still load lazily.
 */
export function perWorkbench<Value>(
  create: (workbench: Workbench) => Value,
): (workbench: Workbench) => Value {
  const values = new WeakMap<Workbench, Value>();
  return (workbench) => {
    if (!values.has(workbench)) values.set(workbench, create(workbench));
    return values.get(workbench) as Value;
  };
}
