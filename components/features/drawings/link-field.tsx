import { useRef, useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';

/** Chat and mail programs start to truncate links at about this length. */
const LONG_LINK_LENGTH = 8_000;

/** Shows a link with a button that copies it. `link` is empty while the link is being made. */
export function LinkField({
  link,
  hideLocalhostNote,
}: {
  link: string;
  hideLocalhostNote?: boolean;
}): ReactNode {
  const field = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState('');
  const copy = async (): Promise<void> => {
    field.current?.select();
    try {
      await navigator.clipboard.writeText(link);
      setOutcome('Copied.');
    } catch {
      setOutcome(
        'The browser does not let this button copy to the clipboard. The link is selected: copy it with the keyboard.',
      );
    }
  };

  return (
    <>
      <div className="flex gap-2">
        <input
          ref={field}
          readOnly
          aria-label="Link"
          value={link}
          className="input font-mono"
          onFocus={({ target }) => target.select()}
        />
        <Button tone="primary" disabled={!link} onClick={() => void copy()}>
          Copy link
        </Button>
      </div>
      {!hideLocalhostNote && /^https?:\/\/(localhost|127\.|\[::1])/.test(link) && (
        <p className="text-[12px] text-muted">
          This address is your own machine’s. Others must run Warren at the same address, or replace the part
          before the # with their own.
        </p>
      )}
      {link.length > LONG_LINK_LENGTH && (
        <p className="text-[12px] text-caution">
          At {link.length.toLocaleString('en')} characters, some programs will cut it short. A file is safer.
        </p>
      )}
      <p role="status" className="text-[12px] font-medium empty:hidden">
        {outcome}
      </p>
    </>
  );
}
