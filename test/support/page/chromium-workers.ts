import { readdirSync } from 'node:fs';
import { chromium } from '@playwright/test';
import config from '../../../playwright.config.mjs';
import { serveFolder } from '../servers/file-server';
import { root } from '../servers/processes';

const BUILT_PAGE = `${root}dist/page`;

/** The path of the built script of the run's worker, from the site's root. */
export const runWorkerPath = () =>
  `/assets/${readdirSync(`${BUILT_PAGE}/assets`).find((name) => name.startsWith('run.worker-'))}`;

/**
 * Real Web Workers in Chromium that run the built script, for a `WorkerRunHost` in Node. `startWorker` returns a
 * stand-in that only passes the messages on, in both directions.
 */
export async function startChromiumWorkers() {
  const [files, browser] = await Promise.all([
    serveFolder(BUILT_PAGE),
    chromium.launch(config.use.launchOptions),
  ]);
  const page = await browser.newPage();
  const standIns = [];
  await page.exposeFunction('relay', (index, handler, event) => standIns[index][handler]?.(event));
  await page.goto(`${files.url}/build.json`);
  await page.evaluate(() => (globalThis.workers = []));

  let sending = Promise.resolve();
  const inOrder = (action, values) => void (sending = sending.then(() => page.evaluate(action, values)));
  return {
    startWorker(path = runWorkerPath()) {
      const index = standIns.length;
      inOrder(
        ([index, url]) => {
          const worker = (globalThis.workers[index] = new Worker(url, { type: 'module' }));
          worker.onmessage = ({ data }) => globalThis.relay(index, 'onmessage', { data });
          worker.onerror = ({ message }) => void globalThis.relay(index, 'onerror', { message });
        },
        [index, files.url + path],
      );
      return (standIns[index] = {
        postMessage: (json) =>
          inOrder(([index, json]) => globalThis.workers[index].postMessage(json), [index, json]),
        terminate: () => inOrder((index) => globalThis.workers[index].terminate(), index),
      });
    },
    /** The workers that are running, as Playwright sees them. */
    running: () => page.workers(),
    async stop() {
      await sending;
      await Promise.all([browser.close(), files.stop()]);
    },
  };
}
