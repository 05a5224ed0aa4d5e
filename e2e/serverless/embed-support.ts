import { once } from 'node:events';
import { createServer } from 'node:http';
import { deflateSync } from 'node:zlib';
import { test as base, expect } from '@playwright/test';
import { embedCode } from '../../lib/site/embed-code';
import { builtinServer, createPageDriver } from '../support';

export const fragmentOf = (document) =>
  `#drawing=${deflateSync(JSON.stringify({ warren: 1, ...document })).toString('base64url')}`;

/** Runs in every frame before its scripts, and counts what an embed must not do. */
function watchBrowserApis() {
  const seen = (window.seen = { storage: [], frames: 0, workers: 0 });
  for (const [owner, names] of [
    [window, ['localStorage', 'sessionStorage', 'indexedDB', 'caches', 'cookieStore']],
    [Document.prototype, ['cookie']],
    [Navigator.prototype, ['serviceWorker', 'storage']],
  ])
    for (const name of names) {
      const { get, set } = Object.getOwnPropertyDescriptor(owner, name);
      const noting = (original) =>
        function (...values) {
          seen.storage.push(name);
          return original.apply(this, values);
        };
      Object.defineProperty(owner, name, { configurable: true, get: noting(get), set: set && noting(set) });
    }
  const request = window.requestAnimationFrame;
  window.requestAnimationFrame = (callback) => (seen.frames++, request(callback));
  window.Worker = class extends Worker {
    constructor(...values) {
      super(...values);
      seen.workers++;
    }
  };
}

/** `blog` is a page on localhost, which shows embeds from a Warren on 127.0.0.1. So they are of different sites. */
export const test = base.extend({
  server: builtinServer,
  blog: async ({ page, server }, use) => {
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    await page.addInitScript(watchBrowserApis);
    let html = '';
    const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end(html));
    await once(site.listen(0, '127.0.0.1'), 'listening');
    /** Drives the embed with this index as `createPageDriver` drives a page. */
    const embed = async (index = 0) => {
      const frame = await (await page.locator('iframe').nth(index).elementHandle()).contentFrame();
      const { node, press, send, shows, button, fill, select } = createPageDriver(
        Object.assign(Object.create(frame), { on() {} }),
        server.url,
      );
      return { frame, node, press, send, shows, button, fill, select, seen: () => frame.evaluate('seen') };
    };
    await use({
      embed,
      code: (path, height = 480) => embedCode(server.url + path, 'An embed', height),
      /** Opens a long page that starts with this HTML, and returns its first embed. */
      async open(content, { width = 700, style = '' } = {}) {
        html = `<!doctype html><meta name="viewport" content="width=device-width"><body style="margin: 0; ${style}">
          <div style="width: ${width}px">${content}</div><div style="height: 4000px"></div>`;
        await page.goto(`http://localhost:${site.address().port}/`);
        return embed();
      },
      scrollTo: (top) => page.evaluate((y) => scrollTo(0, y), top),
      scrolled: () => page.evaluate(() => scrollY),
    });
    site.closeAllConnections();
    site.close();
    expect(problems).toEqual([]);
  },
});

export { expect };
