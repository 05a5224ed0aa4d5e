import { measureCanvas } from '../canvas-measures';
import { expect, test } from '../support';

const viewport = { width: 1366, height: 768 };
test.use({ viewport, builtin: true });

const place = (kind, name, x, y) => ({ kind, name, x, y });
/** A drawing that fills the canvas, so that both panels cover a part of it. */
const large = {
  producers: [{ name: 'sender', exchange: 'amq.fanout' }],
  queues: [{ name: 'right' }, { name: 'bottom' }],
  bindings: ['right', 'bottom'].map((destination) => ({ source: 'amq.fanout', destination })),
  layout: [
    place('producer', 'sender', 0, 0),
    place('exchange', 'amq.fanout', 400, 18),
    place('queue', 'right', 1100, 0),
    place('queue', 'bottom', 700, 520),
  ],
};

async function canvasShare(page) {
  const { width, height } = await page.locator('.react-flow').boundingBox();
  return (width * height) / (viewport.width * viewport.height);
}
const outOfView = async (page) => (await measureCanvas(page)).outOfView;

test('the canvas has 70% of the window before a run, and the panels open without moving an example', async ({
  app,
  page,
}) => {
  await app.open();
  await expect(page.getByRole('link', { name: 'Start lesson 1' })).toBeInViewport();
  expect(await canvasShare(page)).toBeGreaterThanOrEqual(0.7);
  await expect(app.inspector.or(page.getByRole('tabpanel'))).toHaveCount(0);

  await app.button('Legend').click();
  await expect(page.getByRole('dialog', { name: 'Legend' })).toContainText('Rejected');
  await app.button('Policies').click();
  await expect(app.button('Add policy')).toBeVisible();
  await app.button('Close the inspector').click();

  const before = await app.node('consumer-2').boundingBox();
  await app.send('publisher');
  await app.select('consumer-2');
  await expect(app.events.filter({ hasText: 'delivered' })).toHaveCount(2);
  await expect(app.field('Name')).toHaveValue('consumer-2');
  expect(await app.node('consumer-2').boundingBox()).toMatchObject({ x: before.x, y: before.y });
  expect(await outOfView(page)).toEqual([]);

  await app.button('Make the panel taller').click();
  await expect.poll(() => outOfView(page)).toEqual([]);
  await expect(app.button('Legend')).toBeInViewport({ ratio: 1 });
  await expect(app.button('Producer')).toBeInViewport({ ratio: 1 });

  await app.button('Deselect').click();
  await app.button('Reset').click();
  await expect.poll(() => canvasShare(page)).toBeGreaterThanOrEqual(0.7);
});

test('problems open the panel only when they block a run, and a closed panel stays closed', async ({
  app,
  page,
}) => {
  const problems = page.getByRole('tabpanel', { name: 'Problems' });
  await app.openFile({ ...large, consumers: [{ name: 'reader', queue: 'missing' }] });
  await expect(page.getByRole('tab', { name: 'Problems' })).toContainText(/[1-9]/);
  await expect(page.getByRole('tabpanel')).toHaveCount(0);
  await app.button('Run').click();
  await expect(problems).toContainText('missing');

  await app.button('Close the panel').click();
  await expect(page.getByRole('tab', { name: 'Problems' })).toBeFocused();
  await expect(app.button('Show the problems')).toBeVisible();
  await app.menu('Examples', 'Simple');
  await app.send('publisher');
  await app.shows('consumer', '1 received');
  await expect(page.getByRole('tabpanel')).toHaveCount(0);
  await app.tab('Events');
  await expect(app.events.filter({ hasText: 'delivered' })).toHaveCount(1);
});

test('a large drawing stays in view when the panel opens, and Send stays under the pointer', async ({
  app,
  page,
}) => {
  await app.openFile(large);
  const send = await app.centre(app.node('sender').getByRole('button', { name: 'Send', exact: true }));
  const before = await app.node('bottom').boundingBox();
  await page.mouse.click(...send);
  await expect(app.events.first()).toBeVisible();
  await expect.poll(() => outOfView(page)).toEqual([]);
  expect((await app.node('bottom').boundingBox()).y).toBeLessThan(before.y);
  await page.mouse.click(...send);
  await app.shows('bottom', '2 ready');

  await app.button('Close the panel').click();
  await expect.poll(async () => (await app.node('bottom').boundingBox()).y).toBeCloseTo(before.y, 0);
});

test('the inspector waits for a drag or a double click, and then keeps the node in view', async ({
  app,
  page,
}) => {
  await app.openFile(large);
  const title = app.node('right').getByTitle('right', { exact: true });
  const [x, y] = await app.centre(title);
  await page.evaluate(() =>
    addEventListener(
      'dblclick',
      ({ target }) => (window.clicked = target.closest('[data-name]')?.dataset.name),
      true,
    ),
  );
  await page.mouse.dblclick(x, y, { delay: 60 });
  expect(await page.evaluate(() => window.clicked)).toBe('right');
  await expect(app.field('Name')).toHaveValue('right');
  await expect.poll(() => outOfView(page)).not.toContain('right');

  // The view returns to where it was, because the user has only looked.
  await app.button('Deselect').click();
  await expect.poll(async () => (await app.centre(title))[0]).toBeCloseTo(x, 0);

  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x, y + 200, { steps: 20 });
  await expect(page.getByRole('main')).toHaveAttribute('aria-busy', 'true');
  await expect(app.inspector).toHaveCount(0);
  const held = await title.boundingBox();
  expect(held.x + held.width / 2).toBeCloseTo(x, 0);
  await page.mouse.up();
  await expect(app.field('Name')).toHaveValue('right');
  await expect.poll(() => outOfView(page)).not.toContain('right');
});

test('the panels keep the overview and its selection in view too', async ({ app, page }) => {
  const names = Array.from(
    { length: 44 },
    (_, index) => `${(index * 7919).toString(36)}-${'x'.repeat(index % 9)}`,
  );
  await app.openFile({
    exchanges: ['north', 'south', 'west'].map((name) => ({ name, type: 'direct' })),
    queues: names.map((name, index) => ({ name, arguments: { 'x-max-length': index + 1 } })),
    bindings: names.map((destination, index) => ({
      source: ['north', 'south', 'west'][index % 3],
      destination,
      routing_key: `key.of.${destination}`,
    })),
  });
  await expect(app.button('Overview')).toHaveAttribute('aria-pressed', 'true');
  const nodes = await page.locator('[data-kind=queue]').all();
  const boxes = await Promise.all(nodes.map((node) => node.boundingBox()));
  const rightmost = nodes[boxes.findIndex(({ x }) => x === Math.max(...boxes.map((box) => box.x)))];
  await rightmost.click();
  await expect(app.field('Name')).toBeVisible();
  await expect(rightmost).toBeInViewport({ ratio: 0.99 });
  await app.button('Deselect').click();
  await app.tab('Events');
  await expect(page.getByRole('tabpanel')).toBeVisible();
  for (const node of nodes) await expect(node).toBeInViewport({ ratio: 0.99 });
});

test('search names the vhost when there are several', async ({ app, page }) => {
  await app.openFile({ queues: ['eu', 'us'].map((vhost) => ({ name: 'jobs', vhost })) });
  await page.keyboard.press('/');
  await expect(page.getByRole('dialog').getByRole('option')).toHaveText([
    /jobs\s+vhost eu/,
    /jobs\s+vhost us/,
  ]);
});
