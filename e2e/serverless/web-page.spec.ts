import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { loadDocument } from '../../lib/document/io/load';
import { warren } from '../../test/support/servers/processes';
import { createPageDriver } from '../support';
import { expect, test as base } from './static-site';

const MAX_BYTES = 1_500_000;
const MARKUP = '</script></title><!--<script>document.title="ran"</script><img src=x> $& é';

const test = base.extend({
  /** Opens a file's content from a disk, in a browser with the network off. */
  openOffline: async ({ browser }, use, testInfo) => {
    const context = await browser.newContext({ offline: true });
    const page = await context.newPage();
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    page.on(
      'request',
      (request) =>
        /^(http|file)/.test(request.url()) && !request.isNavigationRequest() && problems.push(request.url()),
    );
    await use(async (content) => {
      const path = testInfo.outputPath('drawing.html');
      writeFileSync(path, content);
      await page.goto(pathToFileURL(path).href);
      return { page, path, ...createPageDriver(page, '') };
    });
    await context.close();
    expect(problems).toEqual([]);
  },
});

test('an exported web page plays from a disk with the network off, and leads back to its editor', async ({
  app,
  page,
  site,
  openOffline,
}) => {
  await app.open('topics');
  await app.retitle('Mailed');
  const content = await app.downloaded(() => app.menu('Export', 'Web page'));
  expect(content.length).toBeLessThan(MAX_BYTES);

  const file = await openOffline(content);
  await file.button('Send').first().click();
  await file.shows('consumer-1', '1 received');
  expect(await file.page.evaluate(() => localStorage.length + sessionStorage.length)).toBe(0);
  const link = file.page.getByRole('link', { name: 'Open in Warren' });
  await expect(link).toHaveAttribute('href', new RegExp(`^${site.url}/#drawing=`));

  await app.menu('File', 'New drawing');
  await page.locator('input[type=file]').setInputFiles(file.path);
  await expect(app.title).toHaveText('Mailed');
});

test('a web page from the command line keeps markup as text, and needs no layout', async ({
  openOffline,
}, testInfo) => {
  const drawing = {
    warren: 1,
    title: MARKUP,
    producers: [{ name: 'sender', exchange: '', routing_key: '</script>', body: MARKUP }],
    queues: [{ name: '</script>' }],
    notes: [{ text: MARKUP, x: 0, y: 200 }],
  };
  const source = testInfo.outputPath('drawing.json');
  writeFileSync(source, JSON.stringify(drawing));
  const { code, stdout } = await warren(['convert', source, '--to', 'html']).done;
  expect(code).toBe(0);

  const file = await openOffline(stdout);
  await file.button('Send').first().click();
  await file.shows('</script>', '1 ready');
  await expect(file.page).toHaveTitle(`${MARKUP} · Warren`);
  await expect(file.page.locator('[data-kind=note]')).toHaveText(MARKUP);
  await expect(file.page.locator('img')).toHaveCount(0);
  const saved = await file.downloaded(() => file.button('Save the drawing').click());
  expect(loadDocument(JSON.parse(String(saved)))).toEqual(loadDocument(drawing));
});
