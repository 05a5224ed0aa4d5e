import axe from 'axe-core';
import { PUBLIC_URL, serveToGuests } from '../test/support/servers/classroom';
import { expectAccessible } from './accessible';
import { test as base, createPageDriver, expect } from './support';

const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };

const test = base.extend({
  /** Opens an address in a browser of its own, with its own storage. */
  visit: async ({ browser }, provide) => {
    const [contexts, faults] = [[], []];
    await provide(async (address, options = {}) => {
      contexts.push(await browser.newContext(options));
      const page = await contexts.at(-1).newPage();
      page.on('pageerror', (error) => faults.push(error.message));
      await page.goto(address);
      return { page, ...createPageDriver(page, new URL(address).origin) };
    });
    for (const context of contexts) await context.close();
    expect(faults).toEqual([]);
  },
});

const dialogOf = (page) => page.getByRole('dialog', { name: 'You are presenting' });
const linkIn = (page) => dialogOf(page).getByLabel('Link', { exact: true }).inputValue();
const timeIn = (page) => page.getByRole('timer');
const placeOf = (page, name) =>
  page.locator(`.react-flow__node:has([data-name="${name}"])`).evaluate(({ style }) => style.transform);

test('a class follows the presenter, sends when allowed, and takes a copy', async ({ app, page, visit }) => {
  await app.open('simple');
  await app.present();
  const link = await linkIn(page);
  await expect(dialogOf(page).getByRole('img', { name: 'QR code' })).toBeVisible();
  await expect(dialogOf(page)).toContainText(/Only this machine can open this link.*--host/);
  const ann = await visit(link);
  await expect(dialogOf(page).getByRole('status').last()).toHaveText('1 watching');
  await app.button('Back to the canvas').click();

  await test.step('edits are seen before there is a run, and cannot be made', async () => {
    const [x, y] = await app.centre(app.node('consumer').getByTitle('consumer', { exact: true }));
    await app.drag([x, y], [x, y + 120]);
    await app.button('Note').click();
    await page.keyboard.type('Watch the queue');
    await page.keyboard.press('Escape');
    await expect(ann.page.locator('[data-kind=note]')).toHaveText('Watch the queue');
    expect(await placeOf(ann.page, 'consumer')).toBe(await placeOf(page, 'consumer'));

    await ann.select('simple.hello');
    await expect(ann.field('Name')).toHaveValue('simple.hello');
    await expect(ann.field('Name')).not.toBeEditable();
    await expect(ann.inspector.getByRole('button', { name: /Delete|Purge|Publish a message/ })).toHaveCount(
      0,
    );
    for (const key of ['Delete', '3', 'ArrowDown', 'k']) await ann.page.keyboard.press(key);
    await expect(ann.page.locator('[data-kind] button:enabled')).toHaveCount(0);
    expect(await ann.names()).toEqual(await app.names());
    expect(await placeOf(ann.page, 'simple.hello')).toBe(await placeOf(page, 'simple.hello'));
  });

  await app.send('publisher');
  await ann.shows('consumer', '1 received');
  await ann.events.filter({ hasText: 'published' }).getByRole('button').last().click();
  await expect(ann.inspector).toContainText('Hello 1');

  // Bo joins late, while the presenter is looking at the past.
  await page.getByRole('slider', { name: 'Playhead' }).fill('0');
  await app.button('Step forward').click();
  const bo = await visit(link, PHONE);
  for (const viewer of [ann, bo]) {
    await expect(viewer.page.getByRole('group', { name: 'Timeline' })).toContainText('Paused');
    await expect
      .poll(async () => (await timeIn(viewer.page).textContent()) === (await timeIn(page).textContent()))
      .toBe(true);
    await expect(viewer.node('consumer')).not.toContainText('1 received');
  }
  await page.getByLabel('Speed').selectOption('2');
  await app.button('Go live').click();
  await expect(bo.page.getByRole('group', { name: 'Timeline' })).toContainText('Live · 2×');
  await bo.shows('consumer', '1 received');

  await page.getByTestId('audience').click();
  await page.getByLabel('Let viewers send').check();
  await page.keyboard.press('Escape');
  await bo.page.getByRole('group', { name: 'Timeline' }).getByRole('button', { name: 'Send' }).tap();
  await app.shows('consumer', '2 received');
  await bo.page.context().close();

  await test.step('it outlasts a reload, Reset, another broker and another drawing', async () => {
    await page.reload();
    await expect(page.getByTestId('audience')).toHaveText('1 watching');
    await ann.press('publisher', 'Send');
    await ann.shows('consumer', '3 received');
    await app.button('Reset').click();
    await expect(ann.page.getByRole('group', { name: 'Timeline' })).toContainText('Not running');
    await app.switchTo('Built-in broker');
    await app.menu('Examples', 'Routing');
    await app.send('publisher');
    await ann.shows('publisher', '1 sent');
    expect(await ann.names()).toEqual(await app.names());
  });

  await page.getByTestId('audience').click();
  await app.button('Stop presenting').click();
  await expect(ann.page.getByRole('alert').filter({ hasText: 'The presentation has ended.' })).toBeVisible();
  expect(
    await ann.page.evaluate(() => Object.keys(localStorage).filter((key) => key.includes('drawing'))),
  ).toEqual([]);
  const [copy] = await Promise.all([
    ann.page.context().waitForEvent('page'),
    ann.page.getByRole('link', { name: 'Take a copy' }).click(),
  ]);
  await expect(copy.getByRole('banner')).toContainText(/^WarrenRouting · .*Saved/);
  await ann.page.reload();
  await expect(ann.page.getByText('There is no presentation at this link.')).toBeVisible();
});

test('behind a public address, the owner’s link lifts a guest’s limits, and a lesson is presented at that address', async ({
  visit,
}) => {
  const server = await serveToGuests();
  try {
    const teacher = await visit(`${server.url}/?example=simple`);
    const { page } = teacher;
    await teacher.menu('File', 'Deploy to RabbitMQ');
    await expect(page.getByRole('dialog')).toContainText('you are a guest');
    await page.keyboard.press('Escape');
    await page.goto(`${server.url}/#owner=${server.key}`);
    await expect(teacher.toast).toContainText('now the server’s owner');
    expect(page.url()).toBe(`${server.url}/`);
    await teacher.menu('File', 'Import a topology');
    await expect(page.getByLabel('Vhost to read')).toBeVisible();

    await page.goto(`${server.url}/lessons/simple`);
    await teacher.present();
    const link = new URL(await linkIn(page));
    expect(link.origin).toBe(PUBLIC_URL);
    await expect(dialogOf(page)).not.toContainText('Only this machine');
    const viewer = await visit(server.url + link.pathname);
    await expect.poll(viewer.names).toEqual(await teacher.names());
    for (const [name, seen] of Object.entries({ presenting: page, watching: viewer.page })) {
      await seen.evaluate(axe.source);
      await expectAccessible(seen, name);
    }
  } finally {
    await server.stop();
  }
});
