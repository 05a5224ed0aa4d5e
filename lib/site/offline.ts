// What a static site's pages, its service worker and `warren site` agree on.

export const SERVICE_WORKER_FILE = 'service-worker.js';

/** `warren site` writes this into the service worker, as the constant `SITE`. Paths are relative to the site's top. */
export interface OfflineFiles {
  /** A hash of everything on the site. Each page's data has it too. */
  version: string;
  pages: string[];
  /** Files whose names contain a hash of their content. */
  assets: string[];
  others: string[];
}

/**
 * The name of the cache that holds one version of the site at `siteUrl`. Each open tab also holds a Web Lock with
 * this name, which tells the service worker that the version is still in use.
 */
export const cacheNameOf = (siteUrl: string, version: string): string => `warren ${siteUrl} ${version}`;
