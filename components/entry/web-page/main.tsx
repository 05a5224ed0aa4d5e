import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { encodeDrawingLink } from '@/components/features/drawings/drawing-link';
import { DrawingEmbed } from '@/components/screens/embed/drawing-embed';
import { download } from '@/components/ui/browser';
import { Button, IconButton, LinkButton } from '@/components/ui/button';
import { loadDocument } from '@/lib/document/io/load';
import { toJson } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { WEB_PAGE_DATA_ID, type WebPageData } from '@/lib/formats/web-page';
import { CrashBoundary } from '../fallbacks';
import '../globals.css';

// The script of an exported web page.

/** The reader may be unable to reach the Warren that made the file, so the drawing can always be saved too. */
async function createOpenAction(drawing: Document, editorUrl: string | undefined): Promise<ReactNode> {
  const save = (): void => download(drawing.title, 'warren.json', toJson(drawing), 'application/json');
  if (editorUrl === undefined)
    return (
      <Button icon={Download} title="Save a file that Warren can open and edit" onClick={save}>
        Save the drawing
      </Button>
    );
  const link = editorUrl + (await encodeDrawingLink(drawing));
  return (
    <>
      <IconButton label="Save the drawing" icon={Download} onClick={save} />
      <LinkButton href={link} target="_blank" title={`Edit a copy at ${editorUrl}`}>
        Open in Warren
      </LinkButton>
    </>
  );
}

const data = JSON.parse(document.getElementById(WEB_PAGE_DATA_ID)?.textContent ?? '') as WebPageData;
const drawing = loadDocument(data.document);
void createOpenAction(drawing, data.editorUrl).then((openAction) =>
  createRoot(document.getElementById('screen') as HTMLElement).render(
    <CrashBoundary>
      <DrawingEmbed document={drawing} openAction={openAction} />
    </CrashBoundary>,
  ),
);
