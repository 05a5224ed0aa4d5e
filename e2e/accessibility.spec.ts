import axe from 'axe-core';
import { expectAccessible } from './accessible';
import { expect, test } from './support';

test('a topology is built, connected and run by keyboard alone', async ({ app, page }) => {
  const { keyboard } = page;
  const focusOn = (name) => expect(page.getByRole('group', { name, exact: true })).toBeFocused();
  await app.open();
  await app.pick('Control+k', 'new drawing');
  await expect.poll(app.names).toEqual([]);
  await expect(async () => {
    await keyboard.press('Tab');
    await expect(app.button('Queue')).toBeFocused({ timeout: 1 });
  }).toPass({ intervals: [0] });
  await keyboard.press('Enter');
  await keyboard.press('r');
  await expect(app.field('Name')).toBeFocused();
  await keyboard.type('jobs\n');
  await keyboard.press('Escape');
  await focusOn('Queue jobs');

  await app.pick('c', 'new consumer');
  await focusOn('Consumer consumer-1');
  await keyboard.press('1');
  await focusOn('Producer producer-1');
  await app.pick('c', 'new exchange');
  await focusOn('Exchange exchange-1');
  const { y } = await app.node('exchange-1').boundingBox();
  await keyboard.press('ArrowDown');
  await expect.poll(async () => (await app.node('exchange-1').boundingBox()).y).toBeGreaterThan(y);
  await app.pick('c', 'jobs');
  await expect(app.label('exchange-1', 'jobs')).toBeFocused();
  await keyboard.type('k\n');

  await app.pick('Control+k', 'producer-1');
  await focusOn('Producer producer-1');
  await keyboard.press('Tab');
  await keyboard.type('k\n');
  await app.shows('consumer-1', '1 received');
  await expect(page.getByRole('status', { name: 'What has just happened' })).toContainText(
    '1 delivered to consumer-1',
  );
});

for (const colorScheme of ['light', 'dark']) {
  test(`no view has a serious violation of accessibility, in ${colorScheme}`, async ({ app, page }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    await page.addInitScript(axe.source);
    const inspect = async (view, open, ready = undefined) => {
      await open();
      if (ready) await expect(page.locator(ready).first()).toBeVisible();
      await expectAccessible(page, view, colorScheme === 'dark' ? ['color-contrast'] : undefined);
    };
    await inspect('an empty drawing', () => app.openEmpty());
    await inspect('the policies', () => app.button('Policies').click(), 'text=Add policy');
    await app.open('reject-and-retry');
    await app.select('jobs');
    await app.inspector.getByRole('button', { name: 'Add argument' }).click();
    await app.field('Name of argument').last().fill('x-max-lenght');
    await app.send('publisher');
    await app.shows('jobs.wait', '1 ready');
    await app.button('Pause').click();
    for (const name of ['jobs', 'publisher', 'work', 'worker']) await inspect(name, () => app.select(name));
    await inspect('focus', () => page.keyboard.press('f'));
    await app.button('Show all').click();
    await inspect('a binding', () => app.label('work', 'jobs').click());
    await inspect('a message', () => app.node('jobs.wait').getByRole('button', { name: /^#1/ }).click());
    await inspect('charts', () => app.tab('Charts'), 'figure canvas');
    await inspect('problems', () => app.tab('Problems'));
    await inspect('text', () => app.tab('Text'), '.cm-content');
    await inspect('a script', () => app.pick('Control+k', 'save the run'), 'text=expects confirmed');
    await inspect('a note and the minimap', () =>
      app
        .button('Minimap')
        .click()
        .then(() => app.button('Note').click()),
    );
    for (const [view, open] of Object.entries({
      commands: () => page.keyboard.press('Control+k'),
      shortcuts: () => app.menu('View', 'Keyboard shortcuts'),
      drawings: () => app.menu('File', 'Your drawings'),
      sharing: () => app.button('Share').click(),
      'the legend': () => app.button('Legend').click(),
      'a menu': () => app.button('View').click(),
      brokers: () => page.getByTestId('broker').click(),
      'a badge': () => app.node('jobs').getByRole('button', { name: '1 problem' }).click(),
    })) {
      await inspect(view, open, '[role=dialog], [role=menu]');
      await page.keyboard.press('Escape');
    }
    await inspect('without panels', () => app.menu('View', 'Hide the panels'));
    await page.setViewportSize({ width: 390, height: 800 });
    await inspect('a phone', () => app.button('Show the panels').click());
  });
}

test('with reduced motion a dot does not travel, and keys differ by letter as well as colour', async ({
  app,
  page,
}) => {
  await page.emulateMedia({ reducedMotion: 'reduce' });
  await app.openFile({
    producers: [{ name: 'sender', exchange: 'amq.fanout' }],
    queues: [{ name: 'jobs' }],
    bindings: [{ source: 'amq.fanout', destination: 'jobs' }],
  });
  await page.getByTestId('dots').evaluate((canvas) => {
    window.places = new Set();
    const look = () => {
      window.places.add(
        canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.findIndex(Boolean),
      );
      requestAnimationFrame(look);
    };
    look();
  });
  await app.send('sender', 'a');
  await app.shows('jobs', '1 ready');
  // The dot is either absent, or at one fixed place on each of its two hops.
  expect(await page.evaluate(() => window.places.size)).toBeLessThanOrEqual(3);
  expect(await page.evaluate(() => window.places.size)).toBeGreaterThan(1);

  await app.send('sender', 'b');
  await expect(app.node('jobs').locator('[data-letter=A], [data-letter=B]')).toHaveCount(2);
  await expect(app.node('jobs').locator('[data-letter=B]')).toHaveAccessibleName(/#2 · b/);
});

test('the theme can be chosen and is remembered, and hiding the panels enlarges the type', async ({
  app,
  page,
}) => {
  await app.open('simple');
  await app.menu('View', 'Dark theme');
  await page.reload();
  await expect(page.locator('body')).toHaveCSS('background-color', 'rgb(27, 27, 31)');
  await expect(app.node('consumer')).toHaveCSS('background-color', 'rgb(27, 27, 31)');

  const width = async () => (await app.node('consumer').boundingBox()).width;
  const before = await width();
  await app.select('consumer');
  await page.keyboard.press('p');
  await expect(app.inspector.or(page.getByRole('tablist'))).toHaveCount(0);
  await expect.poll(width).toBeGreaterThan(1.4 * before);
  await app.send('publisher');
  await expect(page.getByText('delivered simple.hello → consumer')).toBeVisible();
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await expect(page.getByRole('tablist')).toBeVisible();
});

test.describe('on a tablet', () => {
  test.use({ viewport: { width: 1180, height: 820 }, hasTouch: true, isMobile: true });

  test('a finger adds, connects, moves, pans and sends', async ({ app, page, context }) => {
    const device = await context.newCDPSession(page);
    const swipe = async ([x, y], [toX, toY]) => {
      const touch = (type, share) =>
        device.send('Input.dispatchTouchEvent', {
          type,
          touchPoints: share === undefined ? [] : [{ x: x + (toX - x) * share, y: y + (toY - y) * share }],
        });
      await touch('touchStart', 0);
      for (const share of [0.2, 0.4, 0.6, 0.8, 1, 1]) await touch('touchMove', share);
      await touch('touchEnd');
    };
    const middle = async (locator) => {
      const { x, y, width, height } = await locator.boundingBox();
      return [x + width / 2, y + height / 2];
    };
    await app.open();
    await app.button('File').tap();
    await page.getByRole('menuitem', { name: 'New drawing' }).tap();
    await app.button('Producer').tap();
    await swipe(await middle(app.button('Queue')), [600, 300]);
    await swipe(
      await middle(app.node('producer-1').locator('[data-handleid=main]')),
      await middle(app.node('queue-1')),
    );
    await swipe(await middle(app.node('queue-1')), [600, 400]);
    await expect.poll(async () => (await middle(app.node('queue-1')))[1]).toBeGreaterThan(360);
    const [, before] = await middle(app.node('producer-1'));
    await swipe([300, 400], [300, 470]);
    await expect.poll(async () => (await middle(app.node('producer-1')))[1]).toBeGreaterThan(before + 40);
    await app.node('producer-1').getByRole('button', { name: 'Send' }).tap();
    await app.shows('queue-1', '1 ready');
  });
});

for (const viewport of [
  { width: 390, height: 760 },
  { width: 844, height: 390 },
])
  test.describe(`on a phone ${viewport.width} wide`, () => {
    test.use({ viewport, hasTouch: true, isMobile: true });

    test('an example is chosen, read, sent and explained', async ({ app, page }) => {
      await app.open();
      await app.button('All commands').tap();
      await page.getByRole('option', { name: 'Routing example' }).tap();
      await expect(page.getByLabel('Description')).toBeInViewport();
      await expect(app.node('consumer-2')).toBeInViewport();
      await page.getByRole('group', { name: 'Timeline' }).getByRole('button', { name: 'Send' }).tap();
      // The view follows the message, near enough to read.
      await app.shows('consumer-1', '1 received');
      await expect(app.node('consumer-1')).toBeInViewport();
      expect((await app.node('consumer-1').boundingBox()).width).toBeGreaterThan(140);
      await page.getByRole('tab', { name: 'Events' }).tap();
      await app.events.filter({ hasText: 'delivered' }).tap();
      await expect(app.inspector).toContainText('The key is orange, not green.');
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(viewport.width);
    });
  });
