import { chromium } from '@playwright/test';
import config from '../playwright.config.mjs';

const { launchOptions, viewport } = config.use;

/** The browser of the tests, at its own rate of frames. */
export async function launchBrowser() {
  const args = launchOptions.args.filter((flag) => !flag.startsWith('--fake-vsync-rate'));
  const browser = await chromium.launch({ ...launchOptions, args });
  return { page: await browser.newPage({ viewport }), close: () => browser.close() };
}

/** Opens a document as a user opens a file, and chooses a view. */
export async function openDrawing(page, url, document, view = 'Detail') {
  await page.goto(url);
  const buffer = Buffer.from(JSON.stringify(document));
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'bench.json', mimeType: 'application/json', buffer });
  await page.getByRole('banner').getByText(document.title).waitFor();
  await page.getByRole('button', { name: view, exact: true }).click();
  await page
    .locator(view === 'Detail' ? '.react-flow__edge' : '[data-line]')
    .first()
    .waitFor({ state: 'attached' });
  await page.getByRole('button', { name: 'Fit to view' }).click();
}

/** Frames a second over a time, and an attribute of an element as it was in each of those frames. */
export function framesOver(locator, attribute, ms) {
  return locator.evaluate(
    async (element, [attribute, ms]) => {
      const frame = () => new Promise((resolve) => requestAnimationFrame(() => resolve(performance.now())));
      const [start, seen] = [await frame(), []];
      let now = start;
      for (; now - start < ms; now = await frame()) seen.push(element.getAttribute(attribute));
      return { rate: (seen.length * 1000) / (now - start), seen };
    },
    [attribute, ms],
  );
}

/** The page's heap after a collection. */
export async function heapMegabytes(page) {
  const session = await page.context().newCDPSession(page);
  await session.send('HeapProfiler.collectGarbage');
  const { usedSize } = await session.send('Runtime.getHeapUsage');
  await session.detach();
  return usedSize / 2 ** 20;
}

/** The sum of a count over the nodes of one kind. */
export async function countShown(page, kind, noun) {
  const texts = await page.locator(`[data-kind=${kind}]`).allInnerTexts();
  const counts = texts.map((text) => new RegExp(`([\\d,]+) ${noun}`).exec(text)?.[1] ?? '0');
  return counts.reduce((sum, count) => sum + Number(count.replaceAll(',', '')), 0);
}
