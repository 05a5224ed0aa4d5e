import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createPageDriver } from '../support';
import { expect, test, waitUntilStored } from './static-site';

const cacheCount = (page) => page.evaluate(async () => (await caches.keys()).length);

/** Records the names of the scripts that a page and its workers fetch. */
function recordScripts(page) {
  const names = [];
  page.on(
    'request',
    (request) => request.url().endsWith('.js') && names.push(request.url().split('/').at(-1)),
  );
  return names;
}

test('after one visit, importing, running, exporting and lessons work with no server', async ({
  app,
  page,
  lesson,
  site,
}) => {
  await page.goto(`${site.url}/lessons/`);
  await waitUntilStored(page);
  await site.stop();

  await app.open('simple');
  await app.send('publisher');
  await app.shows('consumer', '1 received');

  await page.locator('input[type=file]').setInputFiles('examples/definitions.json');
  await expect(page.getByRole('region', { name: 'Came in' })).toContainText('1 exchange, 2 queues');
  await page.keyboard.press('Escape');
  await expect(page.locator('[aria-busy=true]')).toHaveCount(0);
  await app.menu('Export', 'Export code or definitions');
  const { queues } = JSON.parse(String(await app.downloaded(() => app.button('Download').click())));
  const names = (list) => list.map(({ name }) => name).sort();
  expect(names(queues)).toEqual(names(JSON.parse(readFileSync('examples/definitions.json', 'utf8')).queues));
  await page.keyboard.press('Escape');
  expect(String(await app.downloaded(() => app.menu('Export', 'Export SVG')))).toContain('font/woff2');

  // The driver leaves out the last slash of the address.
  await lesson.open('topics');
  await lesson.panel.getByRole('button', { name: /^Challenge/ }).click();
  await lesson.button('Check').click();
  await expect(lesson.heading('Not yet')).toBeVisible();
});

test('after an update, an open tab keeps its version, a reload gets the new one, and the drawing stays', async ({
  app,
  page,
  context,
  site,
}) => {
  test.slow(true, 'It stores three versions of the whole site.');
  const oldScripts = recordScripts(page);
  await app.open('simple');
  await app.retitle('Mine');
  await waitUntilStored(page);

  await site.writeLaterRelease();
  // A host such as GitHub Pages keeps nothing of the earlier version.
  for (const name of readdirSync(join(site.folder, 'assets')))
    if (name.endsWith('.js') && !name.startsWith('later-')) rmSync(join(site.folder, 'assets', name));
  const later = await context.newPage();
  const newScripts = recordScripts(later);
  const laterApp = createPageDriver(later, site.url);
  await laterApp.open();
  await expect(laterApp.title).toHaveText('Mine');
  await waitUntilStored(later);
  await later.close();
  expect(newScripts.filter((name) => !name.startsWith('later-'))).toEqual([]);

  const fetchedBefore = oldScripts.length;
  await app.tab('Text');
  await expect(page.locator('.cm-content')).toContainText('Mine');
  await app.send('publisher');
  await app.shows('consumer', '1 received');
  expect(oldScripts.length).toBeGreaterThan(fetchedBefore);
  expect(oldScripts.filter((name) => name.startsWith('later-'))).toEqual([]);

  await site.stop();
  await page.reload();
  await expect(app.title).toHaveText('Mine');
  await expect(page.locator('script[type=module]')).toHaveAttribute('src', /later-/);

  await test.step('a version that no tab uses is deleted at the next update', async () => {
    expect(await cacheCount(page)).toBe(2);
    await site.write(['examples/shop.warren.json']);
    await site.restart();
    await page.reload();
    await waitUntilStored(page);
    expect(await cacheCount(page)).toBe(1);
    await expect(app.title).toHaveText('Mine');
  });
});

test('an update that is only half uploaded does not replace the stored version', async ({
  app,
  page,
  site,
}) => {
  await app.open();
  await waitUntilStored(page);
  const lessonPage = join(site.folder, 'lessons/topics/index.html');
  const oldLessonPage = readFileSync(lessonPage);
  await site.writeLaterRelease();
  writeFileSync(lessonPage, oldLessonPage);

  const outcome = await page.evaluate(async () => {
    const { installing } = await (await navigator.serviceWorker.ready).update();
    return new Promise((resolve) => (installing.onstatechange = () => resolve(installing.state)));
  });
  expect(outcome).toBe('redundant');
  await site.stop();
  await app.open('simple');
  await expect(page.locator('script[type=module]')).not.toHaveAttribute('src', /later-/);
  await app.send('publisher');
  await app.shows('consumer', '1 received');
});
