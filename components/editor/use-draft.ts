import { useEffect, useId, useRef, useState, type ChangeEvent, type KeyboardEvent } from 'react';
import { useIsViewer } from '../ui/role';
import { tell } from '../ui/toasts';
import { discardDraft, draft, settle, type Change } from './store';

type Control = HTMLInputElement | HTMLTextAreaElement;

export interface DraftProps {
  value: string;
  'aria-invalid': boolean;
  /** Whether a word is being typed, which the shortcuts leave to the field. */
  'data-draft': boolean;
  readOnly: boolean;
  spellCheck: false;
  autoComplete: 'off';
  onChange(event: ChangeEvent<Control>): void;
  onBlur(): void;
  onKeyDown(event: KeyboardEvent<Control>): void;
}

/**
 * Ties a text control to the document. The canvas follows each keystroke, while the broker and the
 * history get the finished word, on Enter or on leaving the control. Escape takes it back.
 */
export function useDraft(value: string, change: Change<string>): { props: DraftProps; error?: string } {
  const owner = useId();
  const [typed, setTyped] = useState<{ text: string; error?: string }>();
  const pending = useRef<{ error?: string }>(undefined);

  const finish = (): void => {
    if (!pending.current) return;
    if (pending.current.error) tell(pending.current.error);
    pending.current = undefined;
    setTyped(undefined);
    settle();
  };
  // A control that is removed while it has the focus gets no blur event.
  useEffect(() => () => void (pending.current && settle()), []);

  const props: DraftProps = {
    value: typed?.text ?? value,
    'aria-invalid': typed?.error !== undefined,
    'data-draft': typed !== undefined,
    readOnly: useIsViewer(),
    spellCheck: false,
    autoComplete: 'off',
    onChange({ target: { value: text } }) {
      const error = draft(owner, change, text);
      pending.current = { error };
      setTyped({ text, error });
    },
    onBlur: finish,
    onKeyDown(event) {
      if (event.nativeEvent.isComposing) return;
      if (event.key === 'Enter' && event.currentTarget instanceof HTMLInputElement) finish();
      if (event.key !== 'Escape' || !pending.current) return;
      pending.current = {};
      discardDraft();
      finish();
    },
  };
  return { props, error: typed?.error };
}
