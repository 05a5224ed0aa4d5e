import { useEffect, useState, type ReactNode } from 'react';
import { useEditor } from '@/components/state/hooks';
import { Dialog } from '@/components/ui/dialog';
import { encodeDrawingLink } from './drawing-link';
import { LinkField, publicOrigin } from './link-field';

export function ShareDialog(): ReactNode {
  const committed = useEditor((state) => state.committed);
  const [link, setLink] = useState('');
  useEffect(
    () => void encodeDrawingLink(committed).then((fragment) => setLink(`${publicOrigin()}/${fragment}`)),
    [committed],
  );

  return (
    <Dialog title="Share this drawing">
      <p className="text-muted">
        The link holds the whole drawing as it is now. Nothing is stored on the server, and whoever opens it
        gets a copy of their own.
      </p>
      <LinkField link={link} />
    </Dialog>
  );
}
