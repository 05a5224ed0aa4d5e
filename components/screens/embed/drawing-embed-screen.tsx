import { useCallback, type ReactNode } from 'react';
import {
  decodeDrawingLink,
  encodeDrawingLink,
  LINK_PREFIX,
} from '@/components/features/drawings/drawing-link';
import { siteUrl } from '@/components/state/page';
import { LinkButton } from '@/components/ui/button';
import { InputError, loadDocument, parseJson } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { ScreenProps } from '@/lib/site/page-data';
import { DrawingEmbed } from './drawing-embed';
import { EmbedContent, wantsLoop } from './embed-address';

interface LinkedDrawing {
  document: Document;
  /** The fragment that opens it in the editor. */
  fragment: string;
}

async function loadDrawing(given: string | undefined, fragment: string): Promise<LinkedDrawing> {
  if (given !== undefined) {
    const document = loadDocument(parseJson(given));
    return { document, fragment: await encodeDrawingLink(document) };
  }
  if (!fragment.startsWith(LINK_PREFIX))
    throw new InputError(
      `The drawing belongs after "${LINK_PREFIX}" in the address, and that part is missing.`,
    );
  return { document: await decodeDrawingLink(fragment), fragment };
}

/** The page at `/embed/`, and at `/embed/drawings/NAME/` on a static site. */
export default function DrawingEmbedScreen({ drawing }: ScreenProps['drawing-embed']): ReactNode {
  const load = useCallback((fragment: string) => loadDrawing(drawing, fragment), [drawing]);
  return (
    <EmbedContent noun="drawing" load={load}>
      {({ document, fragment }) => (
        <DrawingEmbed
          document={document}
          loop={wantsLoop}
          openAction={
            <LinkButton href={siteUrl(`/${fragment}`)} target="_blank" title="Edit a copy, in a new tab">
              Open in Warren
            </LinkButton>
          }
        />
      )}
    </EmbedContent>
  );
}
