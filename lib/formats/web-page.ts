import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { escapeHtml, jsonForHtml } from './html-text';
import type { Exported } from './types';

/** The id of the element that holds a web page's data as JSON. */
export const WEB_PAGE_DATA_ID = 'warren-drawing';

export interface WebPageData {
  document: unknown;
  /** The Warren that wrote the page. The command line has none. */
  editorUrl?: string;
}

/**
 * Writes one HTML file that plays a document. `player` is the rest of the file, from the build of the page: its
 * Content-Security-Policy, styles, fonts and script. The document is only ever data in it.
 */
export function toWebPage(document: Document, player: string, editorUrl?: string): Exported {
  const data: WebPageData = { document: toPlain(document), editorUrl };
  const text = [
    '<!doctype html>',
    '<html lang="en">',
    '<head>',
    '<meta charset="utf-8">',
    `<title>${escapeHtml(document.title)} · Warren</title>`,
    `<script type="application/json" id="${WEB_PAGE_DATA_ID}">${jsonForHtml(data)}</script>`,
    player,
  ].join('\n');
  return { files: [{ path: 'warren.html', text }], leftOut: [] };
}
