import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { entries } from '../../lib/lessons/catalogue';
import { firstPageKilobytes, MAX_KILOBYTES } from '../../test/support/page/first-page';
import { expect, test } from './static-site';

test('a first visit takes a lesson, and fetches only files that the site has', async ({
  app,
  page,
  lesson,
  site,
}) => {
  await app.open();
  await page.getByRole('link', { name: 'Start lesson 1' }).click();
  await expect(page).toHaveURL(`${site.url}/lessons/simple/`);
  await page.getByLabel('Speed').selectOption('10');
  await lesson.readStages();
  await lesson.predict('All of them, oldest first');
  await lesson.press('Next');
  await lesson.fails('Order A');
  await lesson.addQueue('orders', 'packer', 'simple.hello');
  await lesson.passes();
  await page.getByRole('link', { name: 'Lessons', exact: true }).click();
  await expect(page.getByText(`1 of ${entries.length} done`)).toBeVisible();
  const file = await app.downloaded(() => page.getByRole('link', { name: 'Download' }).click());
  expect(String(file)).toContain('name: simple');
  expect(site.requests.filter(({ status }) => status !== 200)).toEqual([]);
});

test('a drawing is drawn, run, rejoined after a reload, and shared by a link', async ({
  app,
  page,
  site,
  browser,
}) => {
  await app.openEmpty();
  await app.add('Producer', 'shop', 250, 320);
  await app.add('Queue', 'orders', 650, 320);
  await app.connect('shop', 'orders');
  await app.send('shop');
  await app.shows('orders', '1 ready');
  await page.reload();
  await app.send('shop');
  await app.shows('orders', '2 ready');

  await app.button('Share').click();
  const field = page.getByLabel('Link', { exact: true });
  await expect(field).toHaveValue(new RegExp(`^${site.url}/#drawing=`));
  const other = await browser.newPage();
  await other.addInitScript(() => {
    window.seen = new Set();
    const record = () =>
      document.querySelectorAll('[data-kind]').forEach(({ dataset }) => window.seen.add(dataset.name));
    new MutationObserver(record).observe(document, { childList: true, subtree: true });
  });
  await other.goto(await field.inputValue());
  await expect(other.locator('[data-kind=queue][data-name=orders]')).toBeVisible();
  expect(await other.evaluate(() => [...window.seen].sort())).toEqual(['orders', 'shop']);
  await other.close();
});

test('Share says when a reader could not run the embed', async ({ app, page }) => {
  await app.openEmpty();
  await app.add('Queue', 'orders', 650, 320);
  await app.button('Share').click();
  await expect(page.getByRole('dialog').getByRole('note')).toContainText('no Send button');
  await page.keyboard.press('Escape');
  await app.fill('Name', 'amq.orders');
  await app.button('Share').click();
  await expect(page.getByRole('dialog').getByRole('note')).toContainText(
    'will not run until you fix an error',
  );
});

test('what needs a server is hidden, and one line says how to run on RabbitMQ', async ({ app, page }) => {
  const needsServer = /Deploy|Present|Connect an app|live vhost|live broker/;
  await app.open();
  for (const [opener, role] of [
    ['File', 'menu'],
    ['View', 'menu'],
    ['Share', 'dialog'],
  ]) {
    await app.button(opener).click();
    await expect(page.getByRole(role)).toContainText(/Import|theme|link/);
    await expect(page.getByRole(role)).not.toContainText(needsServer);
    await page.keyboard.press('Escape');
  }
  await page.keyboard.press('Control+k');
  await expect(page.getByRole('dialog')).toContainText('Import a topology');
  await expect(page.getByRole('dialog')).not.toContainText(needsServer);
  await page.keyboard.press('Escape');
  await app.menu('File', 'Import a topology');
  await expect(page.getByRole('dialog')).toContainText('From a file');
  await expect(page.getByRole('dialog')).not.toContainText(needsServer);
  await page.keyboard.press('Escape');
  await app.button('Vhost').click();
  await expect(app.field('Broker')).toBeVisible();
  await expect(app.inspector).not.toContainText(needsServer);
  await page.getByTestId('broker').click();
  await expect(page.getByText('To run this drawing on real RabbitMQ')).toContainText(
    'warren serve FILE --broker',
  );
});

test('the first page loads little script, and its policy blocks any other', async ({ browser, site }) => {
  const page = await browser.newPage({ serviceWorkers: 'block' });
  expect(await firstPageKilobytes(page, `${site.url}/`)).toBeLessThanOrEqual(MAX_KILOBYTES);
  const blocked = await page.evaluate(
    () =>
      new Promise((resolve) => {
        document.addEventListener('securitypolicyviolation', (event) => resolve(event.effectiveDirective));
        document.body.append(
          Object.assign(document.createElement('script'), { text: 'document.title = "ran"' }),
        );
      }),
  );
  expect([blocked, await page.title()]).toEqual(['script-src-elem', 'Warren']);
  await page.close();
});

test('the editor and a lesson refuse to be framed, although a file server sends no header', async ({
  page,
  site,
}) => {
  const host = site.url.replace('127.0.0.1', 'localhost');
  await page.goto(`${host}/licences.txt`);
  await page.setContent(
    `<iframe src="${site.url}/"></iframe><iframe src="${site.url}/lessons/simple/"></iframe>`,
  );
  for (const frame of await page.locator('iframe').all()) {
    await expect(frame.contentFrame().getByRole('alert')).toContainText(
      'cannot be shown inside another page',
    );
    await expect(frame.contentFrame().locator('.react-flow')).toHaveCount(0);
  }
});

test('a site that is opened straight from a disk says that it needs a web server', async ({ page, site }) => {
  await page.goto(pathToFileURL(`${site.folder}/index.html`).href);
  await expect(page.getByText('must come from a web server')).toBeVisible();
});

test.describe('with further files', () => {
  test.use({ siteFiles: [['examples/shop.warren.json', 'test/formats/lesson-1.yaml'], { scope: 'test' }] });

  test('drawings and lessons are listed, and have addresses of their own', async ({
    app,
    page,
    lesson,
    site,
  }, testInfo) => {
    const { title, queues } = JSON.parse(readFileSync('examples/shop.warren.json', 'utf8'));
    await app.open();
    await app.menu('Examples', title);
    await expect(page).toHaveURL(`${site.url}/drawings/shop/`);
    await expect(app.node(queues[0].name)).toBeVisible();

    await test.step('an edit survives a new version of the file, and the link still opens the original', async () => {
      await app.retitle('Mine');
      await expect(page).toHaveURL(`${site.url}/`);
      const changed = testInfo.outputPath('shop.json');
      writeFileSync(changed, JSON.stringify({ warren: 1, title: 'Second edition' }));
      await site.write([changed, 'test/formats/lesson-1.yaml']);
      await page.reload();
      await expect(app.title).toHaveText('Mine');
      await page.getByRole('link', { name: 'Lessons', exact: true }).click();
      await page.getByRole('region', { name: 'Drawings' }).getByRole('link').click();
      await expect(app.title).toHaveText('Second edition');
    });

    await page.getByRole('link', { name: 'Lessons', exact: true }).click();
    await page.getByRole('link', { name: /^The fire alarm/ }).click();
    await expect(page).toHaveURL(`${site.url}/lessons/fire-alarm/`);
    await expect(page.getByRole('heading', { level: 1 })).toHaveText(`${entries.length + 1}. The fire alarm`);
    await lesson.press('Next');
    await page.getByRole('link', { name: 'Lessons', exact: true }).click();
    await expect(page.getByRole('link', { name: /^The fire alarm/ })).toContainText('Begun');
  });
});
