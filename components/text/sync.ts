import { check } from '@/lib/checks/check';
import { bindingId, listOf, type Subject } from '@/lib/document/identity';
import { InputError } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import { loadText, locator, placesOf, toText, type Span, type TextFormat } from '@/lib/document/text';
import { tidy } from '../canvas/tidy';
import { pinned } from '../editor/graph';
import { discardDraft, draft, settle, useEditor } from '../editor/store';
import { useHeldText } from './held';

// The text is a draft, like the text in any field. The canvas follows it while it is valid, and shows the
// committed document while it is not. The run, the undo history and the storage get it when the user leaves
// the editor.

const MARKED_PROBLEMS = 100;

export type Mark = Span & { severity: 'error' | 'warning'; message: string };

function pathOf(document: Document, subject: Subject): PropertyKey[] {
  if (subject.kind === 'binding')
    return ['bindings', document.bindings.findIndex((one) => bindingId(one) === bindingId(subject.binding))];
  if (subject.kind === 'shovel') return ['shovels'];
  const list = subject.kind === 'policy' ? 'policies' : listOf[subject.kind];
  return [
    list,
    document[list].findIndex(({ name, vhost }) => name === subject.name && vhost === subject.vhost),
  ];
}

/**
 * The errors and warnings of a text, with their positions: why it cannot be loaded, or else what the checks
 * find.
 */
export function marksOf(text: string, format: TextFormat): Mark[] {
  try {
    const document = loadText(text, format);
    const problems = check(document).slice(0, MARKED_PROBLEMS);
    const locate = problems.length > 0 ? locator(text) : undefined;
    return problems.map(({ subject, severity, message }) => ({
      from: 0,
      to: 0,
      ...locate?.(pathOf(document, subject)),
      severity,
      message,
    }));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return placesOf(error, text).map((place) => ({ ...place, severity: 'error' }));
  }
}

/** Keeps one code editor's text and the drawing in sync. */
export class TextSync {
  private typing = false;
  private lacksLayout = false;

  constructor(private readonly format: TextFormat) {}

  get text(): string {
    return useHeldText.getState().held?.text ?? toText(useEditor.getState().document, this.format);
  }

  typed(text: string): void {
    const { format } = this;
    if (useHeldText.getState().held?.outdated)
      return useHeldText.setState({ held: { text, format, outdated: true, cause: this.flawOf(text) } });
    this.typing = true;
    const cause = draft(
      this,
      (_document, latest: string) => {
        const document = loadText(latest, format);
        this.lacksLayout = document.layout.length === 0;
        return pinned(document);
      },
      text,
    );
    this.typing = false;
    useHeldText.setState({ held: cause === undefined ? undefined : { text, format, cause } });
  }

  finish(): void {
    const { committed } = useEditor.getState();
    settle();
    if (this.lacksLayout && useEditor.getState().committed !== committed) void tidy({ opening: true });
    this.lacksLayout = false;
  }

  discard(): void {
    discardDraft();
    useHeldText.setState({ held: undefined });
  }

  /** Applies outdated text, replacing the changes that were made to the drawing since. */
  insist(): void {
    const { text } = this;
    useHeldText.setState({ held: undefined });
    this.typed(text);
    this.finish();
  }

  /**
   * Calls `onChange` when something other than this editor changes the drawing. Returns a function that
   * unsubscribes.
   */
  follow(onChange: () => void): () => void {
    return useEditor.subscribe(
      ({ document }, before) => document !== before.document && !this.typing && onChange(),
    );
  }

  private flawOf(text: string): string | undefined {
    try {
      return void loadText(text, this.format);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }
}
