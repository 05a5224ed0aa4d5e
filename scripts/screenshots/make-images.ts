// Makes the images in docs/images from the running page. `npm run screenshots -- tutorial`, `-- overview` or
// `-- animation` makes only those. The animation needs rabbitmq-server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { createPageDriver } from '@/e2e/support';
import config from '@/playwright.config.mjs';
import { root, serve } from '@/test/support/servers/processes';
import { recordAnimation } from './animation';
import { decodePng, encodeGif, encodeIndexedPng } from './images';
import { shopTopology } from './shop-topology';
import { followTutorial } from './tutorial';

function save(path, content) {
  writeFileSync(join(root, path), content);
  console.log(`${path}: ${Math.round(content.length / 1024)} KB`);
}

const { launchOptions } = config.use;
// Text without coloured fringes needs far fewer palette entries.
const browser = await chromium.launch({
  ...launchOptions,
  args: [...launchOptions.args, '--disable-lcd-text'],
});
const blankPage = await browser.newPage();

/** Starts a server on a broker, and calls `action` with a page on it. */
async function withPage(broker, action) {
  const server = await serve(['--broker', broker]);
  try {
    const page = await browser.newPage({ viewport: { width: 1360, height: 860 } });
    await action(createPageDriver(page, server.url), page);
    await page.close();
  } finally {
    await server.stop();
  }
}

const jobs = {
  tutorial: () =>
    withPage('builtin', async (app, page) => {
      const drawing = await followTutorial(app, page, async (name, clip) => {
        const image = await decodePng(blankPage, await page.screenshot({ animations: 'disabled', clip }));
        save(`docs/images/tutorial-${name}.png`, encodeIndexedPng(image));
      });
      save('examples/orders.warren.json', drawing);
    }),
  overview: () =>
    withPage('builtin', async (app, page) => {
      await app.openFile(shopTopology);
      await page.getByRole('button', { name: 'No thanks' }).click();
      await page.mouse.move(0, 0);
      const image = await decodePng(blankPage, await page.screenshot({ animations: 'disabled' }));
      save('docs/images/overview.png', encodeIndexedPng(image));
    }),
  animation: () =>
    withPage('local', async (app, page) => {
      const frames = await recordAnimation(app, page);
      await page.close();
      save('docs/images/warren.gif', await encodeGif(blankPage, frames));
    }),
};

try {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(jobs);
  for (const name of names) {
    if (!Object.hasOwn(jobs, name)) throw new Error(`Choose from: ${Object.keys(jobs).join(', ')}.`);
    await jobs[name]();
  }
} finally {
  await browser.close();
}
