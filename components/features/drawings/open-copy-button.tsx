import { useEffect, useState, type ComponentProps, type ReactNode } from 'react';
import { useEditor } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { LinkButton } from '@/components/ui/button';
import { encodeDrawingLink } from './drawing-link';

/** Opens what is on the canvas as a new drawing in the editor. It uses a new tab, so that this tab keeps watching. */
export function OpenCopyButton(props: ComponentProps<typeof LinkButton>): ReactNode {
  const committed = useEditor((state) => state.committed);
  const [fragment, setFragment] = useState<string>();
  useEffect(() => {
    let isLatest = true;
    void encodeDrawingLink(committed).then((made) => isLatest && setFragment(made));
    return () => void (isLatest = false);
  }, [committed]);
  return <LinkButton {...props} href={fragment && siteUrl(`/${fragment}`)} target="_blank" />;
}
