import { useEffect, useRef, useState, type ReactNode } from 'react';
import { useEditor } from '../editor/store';
import { Button } from '../ui/button';
import { Dialog } from '../ui/dialog';
import { fragmentFor } from './link';

/** Chats and mail programs begin to cut links at about this length. */
const LONG_LINK = 8_000;

export function Share(): ReactNode {
  const committed = useEditor((state) => state.committed);
  const field = useRef<HTMLInputElement>(null);
  const [link, setLink] = useState('');
  const [outcome, setOutcome] = useState('');
  useEffect(
    () =>
      void fragmentFor(committed).then((fragment) => setLink(location.origin + location.pathname + fragment)),
    [committed],
  );

  const copy = async (): Promise<void> => {
    field.current?.select();
    try {
      await navigator.clipboard.writeText(link);
      setOutcome('Copied.');
    } catch {
      setOutcome('The browser does not let a button copy. The link is selected: copy it with the keyboard.');
    }
  };

  return (
    <Dialog title="Share this drawing">
      <p className="text-muted">
        The link holds the whole drawing as it is now. Nothing is stored on the server, and whoever opens it
        gets a copy of their own.
      </p>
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
      {/^(localhost|127\.|\[::1])/.test(location.hostname) && (
        <p className="text-[12px] text-muted">
          This address is your own machine’s. Others need Warren running at it too, or can put their own
          before the #.
        </p>
      )}
      {link.length > LONG_LINK && (
        <p className="text-[12px] text-caution">
          At {link.length.toLocaleString('en')} characters, some programs will cut it short. A file is safer.
        </p>
      )}
      <p role="status" className="text-[12px] font-medium empty:hidden">
        {outcome}
      </p>
    </Dialog>
  );
}
