import axe from 'axe-core';
import { toSvg } from '../../lib/formats/svg';
import { loadDocument } from '../../lib/document/io/load';
import { services, shards } from '../../test/support/documents/overview-topologies';
import { expectAccessible } from '../accessible';
import { expect, test } from '../support';
import { ALL_READABLE, measureCanvas } from './measure-canvas';

const expectAllReadable = (page) =>
  expect(async () => {
    const { smallest, unreadable } = await measureCanvas(page);
    expect(unreadable).toEqual(ALL_READABLE);
    expect(smallest).toBeGreaterThanOrEqual(11);
  }).toPass({ timeout: 20_000 });

const tagLines = (page) => page.locator('[data-line^="dead-letter"]');

test('a large drawing opens legible in the overview, and the SVG file shows the same', async ({
  app,
  page,
}) => {
  const drawing = { ...services(5, 8), vhosts: [{ name: 'spare' }] };
  await app.openFile(drawing);
  await expect(app.button('Overview')).toHaveAttribute('aria-pressed', 'true');
  await expectAllReadable(page);
  const { names } = await measureCanvas(page);
  expect(names).toHaveLength(47);
  const inFile = [...toSvg(loadDocument(drawing)).files[0].text.matchAll(/data-name="([^"]*)"/g)].map(
    ([, name]) => name,
  );
  expect(names.toSorted()).toEqual(inFile.toSorted());
  await page.evaluate(axe.source);
  await expectAccessible(page, 'the overview');

  await expect(app.node('spare')).toHaveCount(0);
  await app.button('Show 1 empty vhost').click();
  await expect(app.node('spare')).toContainText('empty');
  await app.button('Collapse /').click();
  await expect(app.node('/')).toContainText('6 exchanges, 41 queues');
  await app.button('Expand /').click();

  await expect(tagLines(page)).toHaveCount(0);
  await app.select('stock.orders.support');
  await expect(tagLines(page)).toHaveCount(1);
  await page.keyboard.press('f');
  await expect
    .poll(async () => (await app.names()).toSorted())
    .toEqual(['dead', 'parked', 'stock.events', 'stock.orders.support']);
  await expectAllReadable(page);
  await app.button('Show all').click();
  await expect(app.node('audit.events')).toBeAttached();
});

test('sending, dots, counts, dead letters and Why work in the overview', async ({ app, page }) => {
  await app.openFile({
    ...services(3, 8),
    producers: [{ name: 'shop', exchange: 'stock.events', routing_key: 'orders.support' }],
    consumers: [{ name: 'clerk', queue: 'stock.orders.support', mode: 'by-hand' }],
  });
  await app.send('shop');
  await expect(page.getByTestId('dots')).toHaveAttribute('data-flying', '1');
  await app.shows('stock.orders.support', '0 ready · 1 unacked');
  await app.press('clerk', 'Reject');
  await expect(tagLines(page)).toHaveCount(1);
  await app.shows('parked', '1 ready');
  await app.shows('stock.orders.support', '1 rejected');
  await expect(tagLines(page)).toHaveCount(0);
  await app.send('shop', 'nobody.listens');
  await app.shows('stock.events', '1 unroutable');

  await app.node('parked').getByRole('button', { name: /^#1 / }).dispatchEvent('click');
  await expect(app.inspector).toContainText('Why it went there');
  await expect(page.locator('[data-line][data-lit=true]')).toHaveCount(5);
});

test('a stack sums its counts, lists its bindings, and gives up a node that is chosen in the table', async ({
  app,
  page,
}) => {
  await app.openFile({ ...shards(24), producers: [{ name: 'p', exchange: 'jobs', routing_key: 's17' }] });
  await app.send('p');
  await app.shows('jobs.shard-{0…23}', '1 ready');

  await page.getByRole('button', { name: '24 bindings from jobs' }).click();
  await page.getByRole('searchbox', { name: 'Search the bindings' }).fill('s2');
  await expect(page.getByRole('dialog').getByRole('listitem')).toHaveCount(5);
  await page.keyboard.press('Escape');

  await app.button('Table').click();
  const table = page.getByRole('table', { name: 'Queues' });
  await expect(table.getByRole('row').nth(4)).toContainText('jobs.shard-2');
  await table.getByRole('button', { name: 'Ready' }).click();
  await table.getByRole('row').nth(1).click();
  await expect(app.field('Name')).toHaveValue('jobs.shard-17');
  await expect(app.node('jobs.shard-17')).toBeInViewport({ ratio: 0.99 });
  await app.shows('jobs.shard-17', '1 ready');
  await page.evaluate(axe.source);
  await expectAccessible(page, 'the table');
  await app.shows('jobs.shard-{0…23}', '23 others');
  await app.button('Close the table').click();
  await app.button('Expand jobs.shard-{0…23}').click();
  await expect(app.node('jobs.shard-3')).toBeAttached();
  await app.button('Collapse jobs.shard-{0…23}').click();
  await expect(app.node('jobs.shard-17')).toHaveCount(0);
});

test('edits in the overview leave a hand-made layout as it was', async ({ app, page }) => {
  await app.open('topics');
  const before = await app.saved();
  await app.button('Overview').click();
  await app.add('Queue', 'extra', 500, 600);
  await app.connect('exchange.topic', 'extra');
  await expect(app.field('Binding key')).toBeFocused();
  await page.keyboard.type('new.key\n');
  await expect(
    page.getByRole('button', { name: 'binding from exchange.topic to extra: new.key' }),
  ).toBeVisible();
  await app.drag(await app.centre(app.node('queue-1').getByTitle('queue-1')), [300, 200]);
  await app.button('Note').click();
  await expect(app.field('Text')).toBeFocused();
  await page.keyboard.type('to do');
  await app.button('Tidy').click();

  await page.reload();
  await expect(app.button('Overview')).toHaveAttribute('aria-pressed', 'true');
  await app.button('Detail').click();
  await expect(app.label('exchange.topic', 'extra')).toHaveValue('new.key');
  await expect.poll(async () => (await measureCanvas(page)).unreadable).toEqual(ALL_READABLE);
  expect((await app.saved()).layout.filter(({ name }) => name !== 'extra')).toEqual(before.layout);
});

test('hundreds of bindings between two nodes are one label, and one of them can be found and edited', async ({
  app,
  page,
}) => {
  const bindings = Array.from({ length: 300 }, (_, index) => ({
    source: 'x',
    destination: 'q',
    routing_key: `k-${index}`,
  }));
  await app.openFile({ exchanges: [{ name: 'x', type: 'direct' }], queues: [{ name: 'q' }], bindings });
  await expectAllReadable(page);
  await page.getByRole('button', { name: '300 bindings from x to q' }).click();
  await page.getByRole('searchbox', { name: 'Search the bindings' }).fill('k-287');
  await page.getByRole('dialog').getByRole('button', { name: 'k-287' }).click();
  await app.fill('Binding key', 'changed');
  expect((await app.saved()).bindings[287].routing_key).toBe('changed');
});

test('an overview that is too large to read whole is sketched, and a click on a line zooms in on it', async ({
  app,
  page,
}) => {
  await app.openFile(services(12, 30));
  await app.button('Groups').click();
  await app.button('Expand all').click();
  await page.keyboard.press('Escape');
  await app.button('Fit to view').click();
  await expect(page.getByTestId('sketch')).toBeVisible();
  await expect(app.node('mail.events')).toBeHidden();
  const [x, y] = await page.locator('.react-flow__node:has([data-name="mail.events"])').evaluate((node) => {
    const [own, view] = [node, node.closest('.react-flow__viewport')].map(
      ({ style }) => new DOMMatrix(style.transform),
    );
    const [corner, point] = [
      node.closest('.react-flow').getBoundingClientRect(),
      view.multiply(own).transformPoint({ x: 40, y: 12 }),
    ];
    return [corner.x + point.x, corner.y + point.y];
  });
  await page.mouse.click(x, y);
  await expect(app.field('Name')).toHaveValue('mail.events');
  await expect(page.getByTestId('sketch')).toBeHidden();
  await expect(app.node('mail.events')).toBeInViewport({ ratio: 0.99 });
  await expect(app.node('mail.billing.archive')).toBeVisible();
});
