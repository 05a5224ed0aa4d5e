import { recordedCases } from '../test/support/recorded-cases';
import { createPageDriver, expect, test } from './support';

const placeOf = ({ layout }, name) => layout.find((place) => place.name === name);

test('a box selects several nodes, and a drag of them is one step of undo', async ({ app, page }) => {
  await app.open('topics');
  const before = await app.saved();
  const queue = await app.node('queue-1').boundingBox();
  await app.drag([queue.x - 8, queue.y - 40], [1110, queue.y + 40]);
  await expect(app.inspector).toContainText('2 selected');
  await app
    .node('queue-2')
    .getByText('queue-2')
    .click({ modifiers: ['Shift'] });
  await expect(app.inspector).toContainText('3 selected');

  await app.drag([queue.x + 120, queue.y + 16], [queue.x + 120, queue.y - 64]);
  const moved = await app.saved();
  const risen = before.layout.filter(({ name, y }) => placeOf(moved, name).y < y).map(({ name }) => name);
  expect(risen.sort()).toEqual(['consumer-1', 'queue-1', 'queue-2']);
  await page.keyboard.press('Control+z');
  expect(await app.saved()).toEqual(before);
  await page.keyboard.press('Control+Shift+z');
  expect(await app.saved()).toEqual(moved);

  await page.keyboard.press('Delete');
  await expect.poll(app.names).toEqual(['publisher', 'exchange.topic', 'consumer-2']);
});

test('nodes are duplicated, cut, and pasted into another tab', async ({ app, page, context, server }) => {
  await app.open('work-queues');
  await app.select('worker-2');
  await page.keyboard.press('Control+d');
  await expect(app.field('Name')).toHaveValue('worker-3');
  expect((await app.saved()).consumers[2]).toMatchObject({ queue: 'work.hello', prefetch: 1 });

  await page.keyboard.press('Control+a');
  await page.keyboard.press('Control+x');
  await expect.poll(app.names).toEqual([]);
  const second = await context.newPage();
  const other = createPageDriver(second, server.url);
  await other.open('simple');
  await second.keyboard.press('Control+v');
  await expect(other.inspector).toContainText('5 selected');
  await other.send('publisher-2');
  await other.shows('worker-1', '1 acked');
});

test('a drag snaps to the grid, and a note is written on the canvas', async ({ app, page }) => {
  await app.open('simple');
  await app.button('Snap to the grid').click();
  const { x, y } = await app.node('consumer').boundingBox();
  await app.drag([x + 90, y + 16], [x + 53, y + 139]);

  await app.button('Note').click();
  await expect(page.getByRole('textbox', { name: 'Note' })).toBeFocused();
  await page.keyboard.type('Stop the consumer,\nthen send.');
  await page.keyboard.press('Escape');
  await expect(page.getByRole('group', { name: 'Note 1' })).toBeFocused();
  const drawn = await app.saved();
  const place = placeOf(drawn, 'consumer');
  expect([place.x % 20, place.y % 20, place.y > 0]).toEqual([0, 0, true]);
  expect(drawn.notes).toMatchObject([{ text: 'Stop the consumer,\nthen send.' }]);

  await page.keyboard.press('Control+z');
  await expect(page.getByRole('group', { name: 'Note 1' })).toContainText('Double-click to write');
});

test('a connection dropped on empty canvas offers the nodes that could go there', async ({ app, page }) => {
  await app.open('simple');
  await app.drag(await app.centre(app.node('simple.hello').locator('[data-handleid=main]')), [800, 520]);
  await expect(page.getByRole('menuitem')).toHaveText([
    /Consumer/,
    /Queue.*dead letters/,
    /Exchange.*dead letters/,
  ]);
  await page.getByRole('menuitem', { name: 'Consumer' }).click();
  await expect(app.field('Reads from')).toHaveValue('simple.hello');
  await page.keyboard.press('Control+z');
  await expect(app.node('consumer-1')).toHaveCount(0);

  await app.open('topics');
  await app.drag(await app.centre(app.node('exchange.topic').locator('[data-handleid=main]')), [500, 560]);
  await page.getByRole('menuitem', { name: 'Queue' }).click();
  await expect(app.label('exchange.topic', 'queue-3')).toBeFocused();
});

test('a dense topology without a layout opens with nothing overlapping, and Tidy restores that', async ({
  app,
  page,
}) => {
  const overlaps = () =>
    page.locator('[data-kind], [data-link] input, [data-link] > span').evaluateAll((all) => {
      const boxes = all.map((one) => one.getBoundingClientRect());
      const cross = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      return boxes.filter((box, index) => boxes.slice(0, index).some((other) => cross(box, other))).length;
    });
  const size = ({ json }) => (json.bindings?.length ?? 0) + json.queues.length;
  await app.openFile(recordedCases('random').sort((a, b) => size(b) - size(a))[0].json);
  await app.button('Detail').click();
  await expect(page.locator('.react-flow__edge').first()).toBeAttached();
  expect(await overlaps()).toBe(0);
  await expect(app.button('Undo')).toBeDisabled();

  const [one, other] = (await app.names()).slice(-2);
  await app.drag(
    await app.centre(app.node(one).getByTitle(one, { exact: true })),
    await app.centre(app.node(other)),
  );
  expect(await overlaps()).toBeGreaterThan(0);
  await app.button('Tidy').click();
  await expect.poll(overlaps).toBe(0);
});

test('search finds a key, focus fades what is off the flow, and the palette runs commands', async ({
  app,
  page,
}) => {
  await app.open('topics');
  await app.pick('/', 'lazy.#');
  await expect(app.label('exchange.topic', 'queue-2')).toBeFocused();
  await app.pick('Control+k', 'queue-1');
  await expect(app.field('Name')).toHaveValue('queue-1');

  await page.keyboard.press('f');
  const faded = page.locator('.react-flow__node[inert] [data-name]');
  await expect(faded).toHaveText([/queue-2/, /consumer-2/]);
  await page.keyboard.press('Control+a');
  await expect(app.inspector).toContainText('4 selected');
  await app.button('Show all').click();
  await expect(faded).toHaveCount(0);

  await app.pick('Control+k', 'minimap');
  await expect(page.getByRole('img', { name: 'Minimap' })).toBeVisible();
  await page.keyboard.press('?');
  await expect(page.getByRole('dialog')).toContainText(/Duplicate\s*Ctrl\+D/);
});

test('the Text tab and the canvas follow each other, and half-typed text changes nothing', async ({
  app,
  page,
}) => {
  await app.open('simple');
  await app.tab('Text');
  await app.button('YAML').click();
  const text = page.getByRole('textbox', { name: 'The document as text' });
  await app.select('simple.hello');
  await app.fill('Name', 'inbox');
  await expect(text).toContainText('- name: inbox');
  const before = await app.saved();

  await text.click();
  await page.keyboard.press('Control+Home');
  await page.keyboard.press('End');
  await page.keyboard.insertText('\nexchanges: [{ name: fresh');
  await expect(page.getByText('Not applied.')).toBeVisible();
  await expect(page.locator('.cm-lint-marker-error').first()).toBeVisible();
  expect(await app.saved()).toEqual(before);

  await app.tab('Events');
  await app.tab('Text');
  await text.getByText('fresh').click();
  await page.keyboard.press('End');
  await page.keyboard.type(', type: topic }]');
  await expect(app.node('fresh')).toContainText('topic');
  await app.button('JSON').click();
  await expect(text).toContainText('"warren": 1');
  await app.button('Undo').click();
  expect(await app.saved()).toEqual(before);
});

test('text that is fixed after the drawing has changed does not silently undo that change', async ({
  app,
  page,
}) => {
  await app.open('simple');
  await app.tab('Text');
  const typeAtStart = async (key) => {
    await page.getByRole('textbox', { name: 'The document as text' }).focus();
    await page.keyboard.press('Control+Home');
    await page.keyboard.press(key);
  };
  await typeAtStart('x');
  await app.button('Queue').click();
  await typeAtStart('Delete');
  await expect(page.getByText('The drawing has changed since this text was written.')).toBeVisible();
  expect((await app.saved()).queues).toHaveLength(2);
  await app.button('Replace the drawing with it').click();
  await expect(app.node('queue-1')).toHaveCount(0);
});

test('undo cancels a Tidy that has not finished', async ({ app, page }) => {
  await app.open('simple');
  await app.button('Queue').click();
  const before = await app.saved();
  let letThrough;
  const undone = new Promise((resolve) => (letThrough = resolve));
  await page.route('**/*.js', (route) => undone.then(() => route.continue()));
  await app.button('Tidy').click();
  await expect(page.getByText('Laying the drawing out')).toBeVisible();
  await page.keyboard.press('Control+z');
  letThrough();
  await page.waitForEvent('worker');
  expect(await app.saved()).toEqual(before);
});

test('the JSON Schema is served', async ({ request, server }) => {
  expect(await (await request.get(`${server.url}/schema.json`)).json()).toMatchObject({
    required: ['warren'],
  });
});
