import { createHash } from 'node:crypto';
import { jsonSchema } from '@/lib/document/io/save';
import { SERVICE_WORKER_FILE, type OfflineFiles } from '@/lib/site/offline';
import { renderPage, rootOf } from '@/lib/site/render-page';
import type { Page, Site } from '@/lib/site/site';
import { readBuiltFile, readPageBuild } from './built-page';

export type FileContents = Map<string, Buffer | string>;

/**
 * Makes the files of a static site, by their paths. They are in the order in which to write them: a page comes
 * after the assets that it names, and the service worker comes last.
 */
export function makeSiteFiles(site: Site, pageFolder: string): FileContents {
  const build = readPageBuild(pageFolder);
  const read = (path: string): [string, Buffer] => [path, readBuiltFile(pageFolder, path)];
  const pages = site.paths.map((path) => ({ path, page: site.findPage(path) as Page }));
  const others: [string, Buffer | string][] = [
    ...site.lessonFilePaths.map((path): [string, string] => [
      path.slice(1),
      site.findLessonFile(path)?.text ?? '',
    ]),
    ['schema.json', JSON.stringify(jsonSchema())],
    read('licences.txt'),
  ];
  const render = (siteVersion: string): [string, string][] =>
    pages.map(({ path, page }) => [
      `${path.slice(1)}index.html`,
      renderPage(page, { root: rootOf(path), siteVersion, drawings: site.drawings }, build),
    ]);
  const version = createHash('sha256')
    .update(JSON.stringify([build, render(''), others]))
    .digest('hex')
    .slice(0, 16);
  const offline: OfflineFiles = {
    version,
    pages: pages.map(({ path }) => path.slice(1)),
    assets: build.assets,
    others: others.map(([path]) => path),
  };
  const [, serviceWorker] = read(SERVICE_WORKER_FILE);
  return new Map<string, Buffer | string>([
    ...build.assets.map(read),
    ...others,
    // Without this file, GitHub Pages would leave out any asset whose name starts with an underscore.
    ['.nojekyll', ''],
    ...render(version),
    [SERVICE_WORKER_FILE, `const SITE = ${JSON.stringify(offline)};\n${serviceWorker}`],
  ]);
}
