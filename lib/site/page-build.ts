import type { ScreenName } from './page-data';

/** What the build of the page lists in `dist/page/build.json`. Paths are relative to that folder, and to a site's top. */
export interface PageBuild {
  script: string;
  style: string;
  /** The icon, as a data URL. A browser would resolve a relative address again whenever the page's address changes. */
  icon: string;
  /** The scripts that each screen needs before it can show anything. */
  preloads: Record<ScreenName, string[]>;
  /** The fixed part of an exported web page. */
  webPageTemplate: string;
  /** Every file that a page may fetch. Each name contains a hash of the content, so a file never changes. */
  assets: string[];
}
