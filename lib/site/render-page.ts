import { escapeHtml, jsonForHtml } from '@/lib/formats/html-text';
import { policyOf } from './content-security-policy';
import type { PageBuild } from './page-build';
import { PAGE_DATA_ID, type PageContext, type PageData } from './page-data';
import type { Page } from './site';

const DESCRIPTION = 'A RabbitMQ playground: draw a topology, send messages, and watch what the broker does.';

/** Appears after a few seconds, unless the script has replaced it. */
const NOT_LOADED =
  'Warren has not loaded yet. It needs JavaScript, and its files must come from a web server, not straight from a disk.';

/** The way from a page's address up to the top of its site: `../` for `/lessons/` and for `/lessons/topics`. */
export const rootOf = (path: string): string => '../'.repeat(path.split('/').length - 2) || './';

/** Writes a page's HTML. It holds the page's data, and names its scripts by relative addresses. */
export function renderPage(page: Page, context: PageContext, build: PageBuild): string {
  const { title, description = DESCRIPTION, screen, isUnlisted } = page;
  const { root } = context;
  const data: PageData = { ...context, webPageTemplate: build.webPageTemplate, screen };
  return [
    '<!doctype html>',
    '<html lang="en">',
    '<head>',
    '<meta charset="utf-8">',
    `<meta http-equiv="content-security-policy" content="${policyOf(screen.name)}">`,
    '<meta name="referrer" content="no-referrer">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${escapeHtml(title ? `${title} · Warren` : 'Warren')}</title>`,
    `<meta name="description" content="${escapeHtml(description)}">`,
    ...(isUnlisted ? ['<meta name="robots" content="noindex">'] : []),
    `<link rel="icon" href="${build.icon}">`,
    `<link rel="stylesheet" href="${root}${build.style}">`,
    `<script type="module" src="${root}${build.script}"></script>`,
    ...build.preloads[screen.name].map((path) => `<link rel="modulepreload" href="${root}${path}">`),
    '</head>',
    '<body>',
    `<div id="screen"><p class="not-loaded">${NOT_LOADED}</p></div>`,
    `<script type="application/json" id="${PAGE_DATA_ID}">${jsonForHtml(data)}</script>`,
    '</body>',
    '</html>',
    '',
  ].join('\n');
}
