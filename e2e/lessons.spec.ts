import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { entries } from '../lib/lessons/catalogue';
import { expectAccessible } from './accessible';
import { createLessonDriver } from './lesson-panel';
import { expect, test as base } from './support';

const test = base.extend({
  lesson: ({ page, app, server, hasTouch }, use) => use(createLessonDriver(page, app, server.url, hasTouch)),
});

test.use({ viewport: { width: 1280, height: 720 } });

const sample = (name) => readFileSync(new URL(`../test/formats/${name}`, import.meta.url), 'utf8').trim();
const storage = (page, prefix) =>
  page.evaluate((start) => Object.entries(localStorage).filter(([key]) => key.startsWith(start)), prefix);

test('a first visit offers Simple, which is completed on RabbitMQ', async ({ app, page, lesson }) => {
  await app.open();
  await page.getByRole('link', { name: 'Start lesson 1' }).click();
  await expect(page.getByTestId('broker')).toContainText('RabbitMQ');
  await lesson.readStages();
  await expect(app.node('consumer')).toHaveCSS('outline-style', 'solid');
  await expect(app.node('publisher')).toHaveCSS('outline-style', 'none');
  await lesson.predict('All of them, oldest first');
  await app.shows('consumer', '3 received');
  await lesson.press('Next');

  await lesson.fails('Order A');
  await lesson.addQueue('orders', 'packer', 'simple.hello');
  await lesson.passes();
  await page.getByRole('link', { name: 'Next lesson: Work queues' }).click();
  await expect(page.getByRole('heading', { level: 1 })).toHaveText('2. Work queues');
  await page.getByRole('link', { name: 'Lessons' }).click();
  await expect(page.getByRole('link', { name: /^Simple/ })).toContainText('Done');
  await expect(page.getByText(`1 of ${entries.length} done`)).toBeVisible();
});

test('Work queues is completed, after a wrong prediction', async ({ app, lesson }) => {
  await lesson.open('work-queues', 10);
  await lesson.readStages();
  await lesson.predict('which is free first', 'Not what you predicted');
  await expect(lesson.panel.getByRole('radio', { name: /after the slow job This happened/ })).toBeVisible();
  await lesson.press('Next');
  await lesson.fails('Short');
  for (const worker of ['worker-1', 'worker-2']) {
    await app.select(worker);
    await app.fill('Prefetch', '1');
  }
  await expect(lesson.button('Check')).toBeInViewport();
  await lesson.passes();
});

test('Publish/subscribe is completed', async ({ app, lesson }) => {
  await lesson.open('publish-subscribe', 10);
  await lesson.readStages();
  await lesson.predict('Only Late');
  await lesson.press('Next');
  await lesson.addQueue('everything', 'archive', 'inbox-2');
  await lesson.fails('Morning news');
  await app.connect('exchange.fanout', 'everything');
  await lesson.passes();
});

test('Routing is completed, and a test is watched on the canvas', async ({ app, lesson }) => {
  await lesson.open('routing', 10);
  await lesson.readStages();
  await lesson.predict('To both');
  await lesson.press('Next');
  for (const [queue, key] of [
    ['urgent', 'error'],
    ['to-file', 'error'],
    ['to-file', 'warning'],
  ]) {
    await app.connect('logs', queue);
    await expect(app.label('logs', queue).last()).toBeFocused();
    await app.label('logs', queue).last().fill(key);
  }
  await lesson.passes();
  await lesson.press('Watch');
  await expect(lesson.heading('That test passed on the canvas')).toBeVisible();
  await app.shows('log-file', '3 received');
});

test("Topics is completed, and the learner's work survives viewing the solution, a reload and starting over", async ({
  app,
  page,
  lesson,
}) => {
  await lesson.open('topics', 10);
  await lesson.readStages();
  await lesson.predict('a single copy');
  await lesson.press('Next');
  const [europe, payments] = [app.label('events', 'europe'), app.label('events', 'payments')];
  await europe.fill('eu.*.*');
  await payments.fill('#.paid');
  await lesson.fails('eu.order.gift.created');
  await lesson.press('Hint');
  await expect(lesson.panel).toContainText('will not do');

  await lesson.press('Solution');
  await expect(europe).toHaveValue('eu.#');
  await expect(lesson.panel.getByRole('group', { name: 'Look at' }).getByRole('button')).toHaveText([
    /europe/,
    /payments/,
  ]);
  await page.reload();
  await expect(europe).toHaveValue('eu.*.*');
  await lesson.press('Start over');
  await expect(europe).toHaveValue('eu');
  await app.button('Undo').click();
  await europe.fill('eu.#');
  await lesson.passes();
});

test("Unpaid orders is completed, and taken to the editor beside the user's own drawing", async ({
  app,
  page,
  lesson,
}) => {
  await app.open('simple');
  await app.retitle('My own');
  const own = await storage(page, 'warren.drawing.');
  await app.button('Close the inspector').click();
  await app.button('No thanks').click();
  await app.pick('Control+k', 'lesson unpaid');
  await expect(lesson.panel).toBeVisible();
  await app.switchTo('Built-in broker');
  await page.getByLabel('Speed').selectOption('25');
  await lesson.readStages();
  await lesson.predict('when its time is up');
  await lesson.press('Next');
  await app.select('unpaid');
  await app.field('Dead-letter exchange').selectOption('expired');
  await lesson.fails('Order A');
  await app.select('unpaid');
  await app.fill('Dead-letter routing key', 'order.cancel');
  await lesson.passes();
  expect(await storage(page, 'warren.drawing.')).toEqual(own);

  await app.button('Open in the editor').click();
  await expect(app.title).toHaveText(/Unpaid orders/);
  expect((await app.saved()).queues[0].arguments).toMatchObject({
    'x-dead-letter-routing-key': 'order.cancel',
  });
  expect(await storage(page, 'warren.drawing.')).toEqual(expect.arrayContaining(own));
});

test('the offer of a lesson is declined permanently, and terms are explained on hover and focus', async ({
  app,
  page,
}) => {
  await app.open();
  await app.button('No thanks').click();
  await page.reload();
  await app.button('Exchange').hover();
  await expect(page.getByRole('tooltip')).toContainText('It stores nothing');
  await expect(app.button('No thanks')).toHaveCount(0);
  await app.select('queue-1');
  await app.field('Durable').press('Tab');
  await page.getByRole('button', { name: 'Explain durable' }).evaluate(async (help) => {
    const scrolled = new Promise((resolve) => addEventListener('scroll', resolve, { capture: true }));
    help.scrollIntoView({ block: help.getBoundingClientRect().top > 600 ? 'center' : 'end' });
    await scrolled;
  });
  await expect(page.getByRole('tooltip')).toContainText('after the broker restarts');
  await page.keyboard.press('Escape');
  await expect(page.getByRole('tooltip')).toHaveCount(0);
  await expect(app.field('Name')).toHaveValue('queue-1');
});

test('progress of format 1 is read, and a lesson works when storage is corrupt, newer or full', async ({
  app,
  page,
  lesson,
  server,
}) => {
  const alert = page.getByRole('alert').filter({ hasText: 'saved' });
  const newer = '{"version":2}';
  expect((await page.goto(`${server.url}/lessons/topcs`)).status()).toBe(404);
  await page.evaluate(
    (records) => records.forEach(([name, text]) => localStorage.setItem(`warren.lesson.${name}`, text)),
    [
      ['topics', sample('lesson-1.progress.json')],
      ['simple', '{"version":1,"pa'],
      ['routing', newer],
    ],
  );
  await page.getByRole('link', { name: 'Did you mean Topics?' }).click();
  await expect(lesson.button(/^Challenge ?, done/)).toHaveAttribute('aria-current', 'step');
  await expect(app.node('kept')).toBeVisible();

  await lesson.open('routing');
  await lesson.press('Challenge');
  await expect(alert).toContainText('A newer Warren');
  expect(await storage(page, 'warren.lesson.routing')).toEqual([['warren.lesson.routing', newer]]);

  await lesson.open('simple');
  await expect(alert).toContainText('cannot be read');
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException('No room', 'QuotaExceededError');
    };
  });
  await lesson.press('Challenge');
  await expect(alert).toContainText('storage is full');
  await expect(app.node('packer')).toBeVisible();
});

test("a teacher's file becomes a link, which opens where storage is blocked", async ({
  app,
  page,
  lesson,
  server,
}) => {
  const choose = (text) =>
    page
      .locator('input[type=file]')
      .setInputFiles({ name: 'mine.yaml', mimeType: 'text/yaml', buffer: Buffer.from(text) });
  await page.goto(`${server.url}/lessons`);
  const model = String(await app.downloaded(() => page.getByRole('link', { name: 'Download' }).click()));
  await choose(model.replace('title: Simple', 'title: Mine'));
  await expect(page.getByRole('heading', { name: 'Mine' })).toBeVisible();
  await expect(page.getByRole('main').getByRole('alert')).toHaveCount(0);
  await choose(model.replace(/(body: )Order A/, '$1Other'));
  await expect(page.getByRole('main').getByRole('alert')).toContainText('Its solution fails');
  await choose(sample('lesson-1.link.yaml').replace('hint:', 'hnit:'));
  await expect(page.getByRole('main').getByRole('alert')).toContainText(
    'challenge has an unknown key "hnit"',
  );
  await choose(sample('lesson-1.link.yaml'));
  const link = await page.getByLabel('Link', { exact: true }).inputValue();

  await page.addInitScript(() => {
    const get = () => {
      throw new DOMException('Access is denied', 'SecurityError');
    };
    for (const area of ['localStorage', 'sessionStorage']) Object.defineProperty(window, area, { get });
  });
  await page.goto(link);
  await expect(page.getByText('This browser blocks storage.')).toBeVisible();
  await expect(lesson.panel).toContainText('needs the built-in broker');
  await expect(page.getByTestId('broker')).toContainText('Built-in broker');
  await expect(lesson.panel).toContainText('This is <b>not bold</b>, and <img src="x"');
  await lesson.readStages();
  await lesson.predict('Nowhere');
  await lesson.press('Next');
  await lesson.fails('Summons');
});

test('the list and a lesson have no serious violation of accessibility, and the keyboard follows the pages', async ({
  page,
  lesson,
  server,
}) => {
  await page.addInitScript(axe.source);
  await page.goto(`${server.url}/lessons`);
  await expectAccessible(page, 'the list');
  await lesson.open('routing', 10);
  await lesson.button('Predict').press('Enter');
  await expect(lesson.heading('What will happen?')).toBeFocused();
  await lesson.predict('To both');
  await expectAccessible(page, 'a prediction');
  await page.emulateMedia({ colorScheme: 'dark' });
  await lesson.press('Next');
  await lesson.fails('error');
  await expectAccessible(page, 'a challenge');
});

test.describe('on a phone', () => {
  test.use({ viewport: { width: 390, height: 760 }, hasTouch: true, isMobile: true });

  test('a lesson is followed to its end', async ({ app, page, lesson }) => {
    await lesson.open('work-queues', 10);
    await lesson.press('ack');
    await expect(page.getByRole('tooltip')).toContainText('done with a message');
    await page.getByRole('tooltip').tap();
    await lesson.readStages();
    await lesson.predict('after the slow job');
    await expect(lesson.heading('You predicted it')).toBeInViewport();
    await lesson.press('Next');
    await page.getByRole('tab', { name: 'Details' }).tap();
    for (const worker of ['worker-1', 'worker-2']) {
      await app.node(worker).getByTitle(worker, { exact: true }).tap();
      await app.fill('Prefetch', '1');
    }
    await page.getByRole('tab', { name: 'Lesson' }).tap();
    await lesson.passes();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  });
});
