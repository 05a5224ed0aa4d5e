import { readFileSync } from 'node:fs';
import { createPageDriver, expect, test } from './support';

const stored = (page) => page.getByRole('dialog').getByRole('listitem');

test('drawings are listed, renamed, duplicated, opened and deleted', async ({ app, page }) => {
  await app.open('simple');
  await app.retitle('First');
  await app.menu('Examples', 'Routing');
  await app.retitle('Second');
  await app.menu('File', 'Your drawings');
  await expect(stored(page)).toHaveText([/^Second.*open here/, /^First/]);

  await stored(page).last().getByRole('button', { name: 'Rename' }).click();
  await page.keyboard.type('Mine\n');
  await stored(page).filter({ hasText: 'Mine' }).getByRole('button', { name: 'Duplicate' }).click();
  await stored(page).filter({ hasText: 'Second' }).getByRole('button', { name: 'Delete' }).click();
  await app.button('Delete for good').click();
  await expect(stored(page)).toHaveText([/^Mine \(copy\)/, /^Mine/]);
  await page.getByRole('button', { name: 'Mine (copy)' }).click();
  await expect(app.node('simple.hello')).toBeVisible();
});

test('a reload rejoins the run, with its messages and its history', async ({ app, page }) => {
  await app.open('simple');
  await app.press('consumer', 'Start');
  await app.press('consumer', 'Stop');
  await app.send('publisher');
  await app.shows('simple.hello', '1 ready');
  const sandbox = app.vhost();

  await page.reload();
  await app.shows('simple.hello', '1 ready');
  await expect(app.events.filter({ hasText: 'published' })).toHaveCount(1);
  await app.send('publisher');
  await app.shows('simple.hello', '2 ready');
  expect(app.vhost()).toBe(sandbox);
});

test('two tabs that edit one drawing get a notice, and both versions are kept', async ({
  app,
  page,
  context,
  server,
}) => {
  await app.open('simple');
  await app.retitle('Ours');
  const second = await context.newPage();
  const other = createPageDriver(second, server.url);
  await other.open();
  await other.retitle('Theirs');
  await expect(page.getByText('Another tab has changed this drawing.')).toBeVisible();
  await app.button('Load that version').click();
  await expect(app.title).toHaveText('Theirs');

  await other.retitle('Theirs again');
  await app.button('Queue').click();
  await expect(app.toast).toContainText('your version is saved as a copy');
  await app.menu('File', 'Your drawings');
  await expect(stored(page)).toHaveText([/^Theirs \(copy\)/, /^Theirs again/]);
});

test('full storage is reported, and the page asks before leaving the drawing', async ({ app, page }) => {
  await app.open('simple');
  await page.evaluate(() => {
    for (let size = 2 ** 22, count = 0; size >= 1;) {
      try {
        localStorage.setItem(`filler-${count++}`, 'x'.repeat(size));
      } catch {
        size /= 2;
      }
    }
  });
  await app.retitle('Precious');
  await expect(page.getByRole('alert').filter({ hasText: 'not being saved' })).toContainText(
    'storage is full',
  );
  page.once('dialog', (question) => question.dismiss());
  await app.menu('File', 'New drawing');
  expect((await app.saved()).title).toBe('Precious');
});

test('blocked storage is reported, and the page works without it', async ({ app, page }) => {
  await page.addInitScript(() => {
    const get = () => {
      throw new DOMException('Access is denied', 'SecurityError');
    };
    for (const area of ['localStorage', 'sessionStorage']) Object.defineProperty(window, area, { get });
  });
  await app.open('simple');
  await expect(page.getByText('This browser blocks storage.')).toBeVisible();
  await app.send('publisher');
  await app.shows('consumer', '1 received');
});

test('a stored drawing that cannot be read is kept, and offered as a download', async ({ app, page }) => {
  const text = '{"savedAt": 1, "document": {"warren": 1, "queues": [{"name": "cut sh';
  await app.open();
  await page.evaluate((value) => localStorage.setItem('warren.drawing.old', value), text);
  await page.reload();
  await app.button('Show it').click();
  expect(String(await app.downloaded(() => app.button('Download').click()))).toBe(text);
  expect(await page.evaluate(() => localStorage.getItem('warren.drawing.old'))).toBe(text);
});

test("a link carries the drawing, and opening one leaves the visitor's work alone", async ({
  app,
  page,
  browser,
  server,
}) => {
  await app.open('unpaid-orders');
  await app.button('Share').click();
  await expect(page.getByLabel('Link', { exact: true })).toHaveValue(/#drawing=[\w-]{100,}$/);
  const link = await page.getByLabel('Link', { exact: true }).inputValue();
  await page.keyboard.press('Escape');

  const elsewhere = await browser.newPage();
  const visitor = createPageDriver(elsewhere, server.url);
  await visitor.open('simple');
  await visitor.retitle('My own');
  await elsewhere.goto(link.slice(0, -20));
  await expect(visitor.toast).toContainText('It was cut short');
  await elsewhere.goto(link);
  await expect(visitor.node('unpaid')).toBeVisible();
  expect(await visitor.saved()).toEqual(await app.saved());
  await visitor.menu('File', 'Your drawings');
  await expect(stored(elsewhere)).toHaveText([/^Unpaid orders/, /^My own/]);
  await elsewhere.close();
});

test('a link and a stored drawing of format 1 open whole', async ({ app, page, server }) => {
  const sample = (name) => readFileSync(new URL(`../test/formats/${name}`, import.meta.url), 'utf8').trim();
  const expected = JSON.parse(sample('format-1.json'));
  const opened = async () => JSON.parse(JSON.stringify(await app.saved()));
  await page.goto(`${server.url}/${sample('format-1.link.txt')}`);
  await expect(app.title).toHaveText(expected.title);
  const fromLink = await opened();
  expect({ ...fromLink, layout: expected.layout }).toMatchObject(expected);

  await page.evaluate((record) => {
    for (const area of [localStorage, sessionStorage]) area.clear();
    localStorage.setItem('warren.drawing.old', record);
  }, sample('format-1.stored.json'));
  await page.reload();
  expect(await opened()).toEqual(fromLink);
});

test('the canvas is exported as SVG, PNG and an animated GIF', async ({ app, page }) => {
  await app.open('topics');
  await app.menu('Export', 'GIF');
  await expect(app.toast).toContainText('Send some first');
  await app.select('queue-1');
  await app.fill('Name', '<a> & "b"');
  await app.send('publisher');
  await app.shows('consumer-2', '1 received');
  const exported = (format) => app.downloaded(() => app.menu('Export', format));

  const texts = await page.evaluate(
    (svg) =>
      [...new DOMParser().parseFromString(svg, 'image/svg+xml').querySelectorAll('svg text')].map(
        (one) => one.textContent,
      ),
    String(await exported('SVG')),
  );
  expect(texts).toEqual(expect.arrayContaining(['<a> & "b"', '*.orange.*', 'auto-ack · 1 received']));

  const decoded = async (format) =>
    page.evaluate(
      async ([base64, type]) => {
        const decoder = new ImageDecoder({
          data: Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)),
          type,
        });
        await Promise.all([decoder.tracks.ready, decoder.completed]);
        const looks = new Set();
        for (let frameIndex = 0; frameIndex < decoder.tracks.selectedTrack.frameCount; frameIndex++) {
          const { image } = await decoder.decode({ frameIndex });
          const canvas = Object.assign(document.createElement('canvas'), {
            width: image.displayWidth / 4,
            height: image.displayHeight / 4,
          });
          canvas.getContext('2d').drawImage(image, 0, 0, canvas.width, canvas.height);
          looks.add(canvas.toDataURL());
        }
        return { frames: looks.size, detail: [...looks][0].length };
      },
      [(await exported(format)).toString('base64'), `image/${format.toLowerCase()}`],
    );
  expect((await decoded('PNG')).detail).toBeGreaterThan(10_000);
  expect((await decoded('GIF')).frames).toBeGreaterThan(15);
});
