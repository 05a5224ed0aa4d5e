import { cpSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { serveFolder } from '../../test/support/servers/file-server';
import { launch, root } from '../../test/support/servers/processes';
import { createLessonDriver } from '../lesson-panel';
import { createPageDriver } from '../support';

/** Copies the built product, and gives every script a new name, as a later release would. */
function copyAsLaterRelease(home) {
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(join(root, name), join(home, name), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'));
  const page = join(home, 'dist/page');
  const scripts = JSON.parse(readFileSync(join(page, 'build.json'), 'utf8')).assets.filter((path) =>
    path.endsWith('.js'),
  );
  const names = new Set(scripts.map((path) => basename(path)));
  const rename = (text) =>
    text.replace(/[\w.-]+\.js\b/g, (name) => (names.has(name) ? `later-${name}` : name));
  for (const path of ['build.json', ...scripts]) {
    writeFileSync(join(page, path), rename(readFileSync(join(page, path), 'utf8')));
    renameSync(join(page, path), join(page, rename(path)));
  }
  return home;
}

/** Resolves when a service worker has stored the version of the site that the page has, and answers its requests. */
export const waitUntilStored = (page) =>
  expect
    .poll(() =>
      page.evaluate(async () => {
        const { siteVersion } = JSON.parse(document.getElementById('warren-page').textContent);
        const { installing, waiting, active } = (await navigator.serviceWorker.getRegistration()) ?? {};
        const isSettled = !installing && !waiting && active?.state === 'activated';
        return isSettled && (await caches.keys()).some((name) => name.endsWith(siteVersion));
      }),
    )
    .toBe(true);

/** Tests on a static site under a sub-path. Any error in a page, and any request that leaves the site, fails them. */
export const test = base.extend({
  siteFiles: [[], { option: true }],
  site: async ({ siteFiles, context }, use) => {
    const scratch = mkdtempSync(join(tmpdir(), 'warren-test-'));
    const folder = join(scratch, 'site');
    const write = async (files, home = root) => {
      const { done } = launch(process.execPath, [
        join(home, 'bin/warren.js'),
        'site',
        '--out',
        folder,
        ...files,
      ]);
      expect(await done).toMatchObject({ code: 0 });
    };
    await write(siteFiles);
    const server = await serveFolder(folder);
    const problems = [];
    context.on('weberror', (error) => problems.push(error.error().message));
    context.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()),
    );
    context.on('request', (request) => {
      const isOurs = request.url().startsWith(server.url) || request.url().startsWith('http://localhost:');
      if (request.url().startsWith('http') && !isOurs) problems.push(request.url());
    });
    const writeLaterRelease = () => write(siteFiles, copyAsLaterRelease(join(scratch, 'later')));
    await use({ ...server, folder, write, writeLaterRelease });
    await server.stop();
    rmSync(scratch, { recursive: true });
    expect(problems).toEqual([]);
  },
  app: ({ page, site }, use) => use(createPageDriver(page, site.url)),
  lesson: ({ page, app, site }, use) => use(createLessonDriver(page, app, site.url)),
});

export { expect };
