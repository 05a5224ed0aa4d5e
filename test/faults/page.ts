import { join } from 'node:path';
import { chromium, expect as playwrightExpect } from '@playwright/test';
import { afterAll, expect, onTestFinished } from 'vitest';
import { createPageDriver } from '../../e2e/support';
import config from '../../playwright.config.mjs';

const TIMEOUT_MS = 60_000;
const eventually = playwrightExpect.configure({ timeout: TIMEOUT_MS });

let launching;
afterAll(async () => (await launching)?.close());

/**
 * Opens the example "simple" in a tab and, unless `idle` is set, sends its first message. The tab closes when
 * the test ends.
 */
export async function openPage({ url }, { idle = false } = {}) {
  const browser = await (launching ??= chromium.launch(config.use.launchOptions));
  const page = await browser.newPage({ viewport: config.use.viewport });
  const crashes = [];
  page.on('pageerror', ({ message }) => crashes.push(message));
  page.setDefaultTimeout(TIMEOUT_MS);
  onTestFinished(async () => {
    await page.close();
    expect(crashes).toEqual([]);
  });
  const app = createPageDriver(page, url);
  const notice = (text) => page.locator('[role=alert], [role=note]').filter({ hasText: text });
  const tab = {
    ...app,
    page,
    shows: (name, text) =>
      eventually(app.node(name)).toContainText(new RegExp(`(?<![\\d,])${text}`), { useInnerText: true }),
    async says(text) {
      await eventually(notice(text)).toBeVisible();
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${text.replace(/\W+/g, '-')}.png`) });
    },
    stopsSaying: (text) => eventually(notice(text)).toHaveCount(0),
    async sendFirst() {
      await app.send('publisher');
      await tab.shows('consumer', '1 received');
    },
    async runAgain() {
      await app.button('Run again').click();
      await tab.shows('consumer', '0 received');
      await tab.sendFirst();
    },
  };
  await page.goto(`${url}/?example=simple`);
  await eventually(app.node('publisher')).toBeVisible();
  if (!idle) await tab.sendFirst();
  return tab;
}
