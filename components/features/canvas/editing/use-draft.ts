import { useEffect, useId, useRef, useState, type ChangeEvent, type KeyboardEvent } from 'react';
import type { Change } from '@/components/state/editor/editor';
import { useIsViewer, useLayout, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { isSameForRun } from '@/lib/document/identity';
import { displayedDocument } from '../view/displayed-document';

type Control = HTMLInputElement | HTMLTextAreaElement;

export interface DraftProps {
  value: string;
  'aria-invalid': boolean;
  /** Whether the field has a draft. The undo shortcut is then left to the browser. */
  'data-draft': boolean;
  readOnly: boolean;
  spellCheck: false;
  autoComplete: 'off';
  onChange(event: ChangeEvent<Control>): void;
  onBlur(): void;
  onKeyDown(event: KeyboardEvent<Control>): void;
}

/**
 * Typing edits the current drawing, so the canvas must stop showing an older drawing, even if the text
 * changes nothing.
 */
function leaveOlderDrawing(workbench: Workbench): void {
  const { rewound } = workbench.time.getState();
  if (rewound && !isSameForRun(displayedDocument(workbench), workbench.editor.getState().document))
    workbench.time.jumpToLive();
}

function commit(workbench: Workbench, { error }: { error?: string }): void {
  if (error) showToast(error);
  workbench.editor.commitDraft();
}

/**
 * Binds a text control to the document. The canvas follows each keystroke, while the broker and the undo
 * history get only the finished text, on Enter or when the control loses the focus. Escape discards the
 * draft.
 */
export function useDraft(value: string, change: Change<string>): { props: DraftProps; error?: string } {
  const workbench = useWorkbench();
  const owner = useId();
  const isFixed = useLayout((state) => state.isFixed === true);
  const [typed, setTyped] = useState<{ text: string; error?: string }>();
  const pending = useRef<{ error?: string }>(undefined);

  const finish = (): void => {
    const draft = pending.current;
    if (!draft) return;
    pending.current = undefined;
    setTyped(undefined);
    commit(workbench, draft);
  };
  // A control that is removed while it has the focus gets no blur event.
  useEffect(() => () => void (pending.current && commit(workbench, pending.current)), [workbench]);

  const props: DraftProps = {
    value: typed?.text ?? value,
    'aria-invalid': typed?.error !== undefined,
    'data-draft': typed !== undefined,
    readOnly: useIsViewer() || isFixed,
    spellCheck: false,
    autoComplete: 'off',
    onChange({ target: { value: text } }) {
      const error = workbench.editor.updateDraft(owner, change, text);
      pending.current = { error };
      setTyped({ text, error });
      leaveOlderDrawing(workbench);
    },
    onBlur: finish,
    onKeyDown(event) {
      if (event.nativeEvent.isComposing) return;
      if (event.key === 'Enter' && event.currentTarget instanceof HTMLInputElement) finish();
      if (event.key !== 'Escape' || !pending.current) return;
      pending.current = {};
      workbench.editor.discardDraft();
      finish();
    },
  };
  return { props, error: typed?.error };
}
