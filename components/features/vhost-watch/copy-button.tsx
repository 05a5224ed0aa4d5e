import { useEffect, useState, type ReactNode } from 'react';
import { encodeDrawingLink } from '@/components/features/drawings/drawing-link';
import { useEditor } from '@/components/state/hooks';
import { LinkButton } from '@/components/ui/button';

/** Opens what is on the canvas as a new drawing in the editor. It uses a new tab, so that this tab keeps watching. */
export function CopyToSandboxButton(): ReactNode {
  const committed = useEditor((state) => state.committed);
  const [fragment, setFragment] = useState<string>();
  useEffect(() => {
    let isLatest = true;
    void encodeDrawingLink(committed).then((made) => isLatest && setFragment(made));
    return () => void (isLatest = false);
  }, [committed]);
  return (
    <LinkButton
      tone="primary"
      href={fragment && `/${fragment}`}
      target="_blank"
      title="Open this topology as a new drawing, in a new tab. No messages are copied."
    >
      Copy to a sandbox
    </LinkButton>
  );
}
