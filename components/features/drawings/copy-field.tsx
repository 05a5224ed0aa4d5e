import { useRef, useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';

interface CopyFieldProps {
  label: string;
  /** What the text is, such as "link". */
  noun: string;
  /** Empty while it is being made. */
  text: string;
  /** Notes about the text. */
  children?: ReactNode;
}

/** Whether an address can be opened only on this machine. */
export const isLocalAddress = (address: string): boolean =>
  /^https?:\/\/(localhost[:/]|127\.|\[::1])/.test(address);

/** Shows a line of text with a button that copies it. */
export function CopyField({ label, noun, text, children }: CopyFieldProps): ReactNode {
  const field = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState<{ text: string; message: string }>();
  const copy = async (): Promise<void> => {
    field.current?.select();
    try {
      await navigator.clipboard.writeText(text);
      setOutcome({ text, message: 'Copied.' });
    } catch {
      const message = `The browser does not let this button copy to the clipboard. The ${noun} is selected: copy it with the keyboard.`;
      setOutcome({ text, message });
    }
  };

  return (
    <>
      <div className="flex gap-2">
        <input
          ref={field}
          readOnly
          aria-label={label}
          value={text}
          className="input font-mono"
          onFocus={({ target }) => target.select()}
        />
        <Button tone="primary" className="min-w-22" disabled={!text} onClick={() => void copy()}>
          Copy {noun}
        </Button>
      </div>
      {children}
      <p role="status" className="text-[12px] font-medium empty:hidden">
        {outcome?.text === text && outcome.message}
      </p>
    </>
  );
}
