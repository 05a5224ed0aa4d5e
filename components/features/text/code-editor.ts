import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { json } from '@codemirror/lang-json';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { linter, lintGutter, lintKeymap } from '@codemirror/lint';
import { Transaction } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { TextFormat } from '@/lib/document/io/text';
import { findDiagnostics, type TextSync } from './text-sync';

const colour = (name: string): string => `var(--color-${name})`;

const highlights = HighlightStyle.define([
  { tag: [tags.propertyName, tags.definition(tags.propertyName)], color: colour('queue') },
  { tag: tags.string, color: colour('good') },
  { tag: [tags.number, tags.bool, tags.null], color: colour('consumer') },
  { tag: tags.comment, color: colour('muted') },
]);

const theme = EditorView.theme({
  '&': { height: '100%', fontSize: '12px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--font-mono)' },
  '.cm-content': { caretColor: colour('ink') },
  '.cm-gutters': { background: colour('panel'), color: colour('muted'), border: 'none' },
  '.cm-tooltip, .cm-panels': {
    background: colour('panel'),
    color: colour('ink'),
    border: `1px solid ${colour('edge')}`,
  },
  '.cm-tooltip': { maxWidth: '36rem' },
});

/** Replaces only the part that differs, so that the cursor and the scroll position are kept. */
export function setText(view: EditorView, text: string): void {
  const old = view.state.doc.toString();
  const shorter = Math.min(old.length, text.length);
  let [from, tail] = [0, 0];
  while (from < shorter && old[from] === text[from]) from++;
  while (tail < shorter - from && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  view.dispatch({
    changes: { from, to: old.length - tail, insert: text.slice(from, text.length - tail) },
    annotations: [Transaction.remote.of(true), Transaction.addToHistory.of(false)],
  });
}

export function createEditor(parent: HTMLElement, format: TextFormat, sync: TextSync): EditorView {
  const finish = (): boolean => (sync.finish(), true);
  return new EditorView({
    parent,
    doc: sync.text,
    extensions: [
      lineNumbers(),
      EditorView.lineWrapping,
      history(),
      bracketMatching(),
      indentOnInput(),
      format === 'json' ? json() : yaml(),
      syntaxHighlighting(highlights),
      theme,
      lintGutter(),
      linter((view) => findDiagnostics(view.state.doc.toString(), format), { delay: 250 }),
      keymap.of([{ key: 'Mod-Enter', run: finish }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ 'aria-label': 'The document as text', tabindex: '0' }),
      EditorView.domEventHandlers({ blur: () => sync.finish() }),
      EditorView.updateListener.of(({ docChanged, transactions, state }) => {
        if (docChanged && !transactions.some((transaction) => transaction.annotation(Transaction.remote)))
          sync.handleInput(state.doc.toString());
      }),
    ],
  });
}
