import { useEffect, useState, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { publicUrl } from '@/components/state/page';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import { encodeDrawingLink } from './drawing-link';
import { LinkField } from './link-field';

export function ShareDialog(): ReactNode {
  const workbench = useWorkbench();
  const committed = useEditor((state) => state.committed);
  const [link, setLink] = useState('');
  useEffect(
    () => void encodeDrawingLink(committed).then((fragment) => setLink(publicUrl(`/${fragment}`))),
    [committed],
  );

  return (
    <Dialog title="Share this drawing">
      <p className="text-muted">
        The link holds the whole drawing as it is now. Nothing is stored on the server, and whoever opens it
        gets a copy of their own.
      </p>
      <LinkField link={link} />
      <div className="flex items-center justify-between gap-3 border-t border-line pt-3">
        <p className="text-muted">Or let others watch your canvas live, by a link or a QR code.</p>
        <Button onClick={() => workbench.showDialog('present')}>Present</Button>
      </div>
    </Dialog>
  );
}
