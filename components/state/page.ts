import { PAGE_DATA_ID, type PageContext, type PageData } from '@/lib/site/page-data';

// Where this page is: on a Warren server or on a static site, and under which path.

const text = globalThis.document?.getElementById(PAGE_DATA_ID)?.textContent;

/** The data in the page's HTML. Tests that use the page's code in Node have none. */
export const pageData = text ? (JSON.parse(text) as PageData) : undefined;

export const pageContext: Partial<PageContext> = pageData ?? {};

const siteBase = pageData ? new URL(pageData.root, location.href).href.replace(/\/$/, '') : '';

/** The path under which this Warren stands, such as `/courses/warren`. It is empty at the top of a host. */
export const sitePath = siteBase.replace(/^\w+:\/\/[^/]*/, '');

/** The address of a page or a route of this Warren. `path` starts with a slash, such as `/lessons/`. */
export const siteUrl = (path: string): string => siteBase + path;

/** The same for a link that other people open. It starts with the server's `--public-url`, if there is one. */
export const publicUrl = (path: string): string => (pageContext.publicUrl ?? siteBase) + path;

/** The page of a drawing that was given to `warren site`. */
export const drawingUrl = (name: string): string => siteUrl(`/drawings/${name}/`);

/** Whether another page shows this one in a frame. */
export const isFramed = (): boolean => globalThis.top !== globalThis.self;
