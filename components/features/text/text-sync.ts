import { tidy } from '@/components/features/canvas/editing/tidy';
import type { Editor } from '@/components/state/editor/editor';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { check } from '@/lib/checks/check';
import { bindingId, listKeyByKind, type Subject } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import {
  createPathLocator,
  loadText,
  locateErrors,
  toText,
  type TextFormat,
  type TextSpan,
} from '@/lib/document/io/text';
import type { Document } from '@/lib/document/schema';
import { unappliedTextStore } from './unapplied-text';

// The text is a draft, like the text in any field. The canvas follows it while it is valid, and shows the
// committed document while it is not. The run, the undo history and the storage get it when the user leaves
// the editor.

const MAX_DIAGNOSTICS = 100;

export type Diagnostic = TextSpan & { severity: 'error' | 'warning'; message: string };

function pathOf(document: Document, subject: Subject): PropertyKey[] {
  if (subject.kind === 'binding')
    return [
      'bindings',
      document.bindings.findIndex((binding) => bindingId(binding) === bindingId(subject.binding)),
    ];
  if (subject.kind === 'shovel') return ['shovels'];
  if (subject.kind === 'vhost')
    return ['vhosts', document.vhosts.findIndex(({ name }) => name === subject.name)];
  if (subject.kind === 'operator-policy' || subject.kind === 'parameter') return ['parameters'];
  const list = subject.kind === 'policy' ? 'policies' : listKeyByKind[subject.kind];
  return [
    list,
    document[list].findIndex(({ name, vhost }) => name === subject.name && vhost === subject.vhost),
  ];
}

/**
 * The errors and warnings of a text, with their positions: why it cannot be loaded, or else what the checks
 * find.
 */
export function findDiagnostics(text: string, format: TextFormat): Diagnostic[] {
  try {
    const document = loadText(text, format);
    const problems = check(document).slice(0, MAX_DIAGNOSTICS);
    const locate = problems.length > 0 ? createPathLocator(text) : undefined;
    return problems.map(({ subject, severity, message }) => ({
      from: 0,
      to: 0,
      ...locate?.(pathOf(document, subject)),
      severity,
      message,
    }));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return locateErrors(error, text).map((place) => ({ ...place, severity: 'error' }));
  }
}

/** Keeps one code editor's text and the drawing in sync. */
export class TextSync {
  private readonly editor: Editor;
  private readonly unapplied: ReturnType<typeof unappliedTextStore>;
  private isApplyingInput = false;
  private lacksLayout = false;

  constructor(
    private readonly workbench: Workbench,
    private readonly format: TextFormat,
  ) {
    this.editor = workbench.editor;
    this.unapplied = unappliedTextStore(workbench);
  }

  get text(): string {
    return this.unapplied.getState().held?.text ?? toText(this.editor.getState().document, this.format);
  }

  handleInput(text: string): void {
    const { format } = this;
    if (this.unapplied.getState().held?.outdated)
      return this.unapplied.setState({
        held: { text, format, outdated: true, cause: this.findLoadError(text) },
      });
    this.isApplyingInput = true;
    const cause = this.editor.updateDraft(
      this,
      (_document, latest: string) => {
        const document = loadText(latest, format);
        this.lacksLayout = document.layout.length === 0;
        return withPinnedLayout(document);
      },
      text,
    );
    this.isApplyingInput = false;
    this.unapplied.setState({
      held: cause === undefined ? undefined : { text, format, cause },
    });
  }

  finish(): void {
    const { committed } = this.editor.getState();
    this.editor.commitDraft();
    if (this.lacksLayout && this.editor.getState().committed !== committed)
      void tidy(this.workbench, { opening: true });
    this.lacksLayout = false;
  }

  discard(): void {
    this.editor.discardDraft();
    this.unapplied.setState({ held: undefined });
  }

  /** Applies outdated text, replacing the changes that were made to the drawing since. */
  applyOutdated(): void {
    const { text } = this;
    this.unapplied.setState({ held: undefined });
    this.handleInput(text);
    this.finish();
  }

  /**
   * Calls `onChange` when something other than this editor changes the drawing. Returns a function that
   * unsubscribes.
   */
  onExternalChange(onChange: () => void): () => void {
    return this.editor.subscribe(
      ({ document }, before) => document !== before.document && !this.isApplyingInput && onChange(),
    );
  }

  private findLoadError(text: string): string | undefined {
    try {
      return void loadText(text, this.format);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }
}
