import { parseJson } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { isTable } from '@/lib/document/table';
import { escapeHtml, jsonForHtml } from './html-text';
import type { ExportContext, Exported } from './types';

/** The id of the element that holds a web page's data as JSON. */
export const WEB_PAGE_DATA_ID = 'warren-drawing';

const DATA_TAG = `<script type="application/json" id="${WEB_PAGE_DATA_ID}">`;

const NOTHING_TO_SEND =
  'The web page has no Send button, because the drawing has no producer and no script. Add one, and export again.';

export interface WebPageData {
  document: unknown;
  /** The Warren that wrote the page. The command line has none. */
  editorUrl?: string;
}

/**
 * Writes one HTML file that plays a document. The template is the rest of the file: its
 * Content-Security-Policy, styles, fonts and script. The document is only ever data in it.
 */
export async function toWebPage(
  document: Document,
  { readWebPageTemplate, editorUrl }: ExportContext,
): Promise<Exported> {
  const data: WebPageData = { document: toPlain(document), editorUrl };
  const text = [
    '<!doctype html>',
    '<html lang="en">',
    '<head>',
    '<meta charset="utf-8">',
    `<title>${escapeHtml(document.title)} · Warren</title>`,
    `${DATA_TAG}${jsonForHtml(data)}</script>`,
    await readWebPageTemplate(),
  ].join('\n');
  const { exchanges, queues, producers, script } = document;
  const isSilent = producers.length + script.length === 0 && exchanges.length + queues.length > 0;
  return { files: [{ path: 'warren.html', text }], leftOut: isSilent ? [NOTHING_TO_SEND] : [] };
}

/** Finds the document in a web page that Warren wrote. */
export function findWebPageDocument(text: string): unknown {
  const start = text.indexOf(DATA_TAG);
  if (start < 0) return undefined;
  const data = parseJson(text.slice(start + DATA_TAG.length, text.indexOf('</script>', start)));
  return isTable(data) ? data.document : undefined;
}
