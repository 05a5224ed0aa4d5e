import { connect } from 'amqplib';
import { expect, test } from './support';

test('a binding between frames is refused, and a shovel carries the message instead', async ({
  app,
  page,
}) => {
  await app.openFile({
    exchanges: [{ name: 'news', type: 'fanout' }],
    producers: [{ name: 'desk', exchange: 'news', body: 'extra', protocol: '1.0' }],
    layout: [
      { kind: 'producer', name: 'desk', x: 0, y: 0 },
      { kind: 'exchange', name: 'news', x: 260, y: 18 },
    ],
  });
  await app.shows('desk', /\/exchanges?\/news/);
  await app.button('Vhost').click();
  await app.fill('Name', 'abroad');
  await app.button('Queue').click();
  await app.fill('Name', 'inbox');
  await expect(app.node('inbox')).toHaveAttribute('data-vhost', 'abroad');
  await app.button('Fit to view').click();

  await app.connect('news', 'inbox');
  await expect(page.getByRole('alert').filter({ hasText: 'A binding cannot leave its vhost' })).toBeVisible();
  await app.button('Add a queue and a shovel').click();
  await app.send('desk');
  await app.shows('inbox', '1 ready');
  await expect(page.getByText('shovel · 1')).toBeVisible();

  const header = page.getByRole('button', { name: /^Vhost abroad/ });
  const [before, [x, y]] = [await app.saved(), await app.centre(header.getByText('abroad'))];
  await app.drag([x, y], [x + 80, y]);
  const { layout, shovels } = await app.saved();
  const moved = layout.filter((place, index) => place.x !== before.layout[index].x);
  expect(moved.map(({ name }) => name)).toEqual(['inbox']);
  expect(shovels).toMatchObject([{ queue: 'to.inbox', to_vhost: 'abroad', routing_key: 'inbox' }]);
});

test('an application appears on the canvas, and what it declares is added to the drawing', async ({
  app,
  page,
}) => {
  await app.openFile({ exchanges: [{ name: 'news', type: 'fanout' }] });
  await app.menu('File', 'Connect an app');
  const url = await page.getByLabel('URL', { exact: true }).inputValue();
  await expect(page.getByRole('region', { name: 'app.mjs' })).toContainText(url);
  await page.keyboard.press('Escape');

  const connection = await connect(url);
  connection.on('error', () => {});
  const channel = await connection.createChannel();
  await channel.assertQueue('audit');
  await channel.bindQueue('audit', 'news', '');
  channel.publish('news', '', Buffer.from('mine'));
  await app.shows('app 1', '1 sent');
  await app.shows('audit', '1 ready');
  await app.button('Add all to the drawing').click();
  await expect(app.button('Add to the drawing')).toHaveCount(0);
  expect(await app.saved()).toMatchObject({
    queues: [{ name: 'audit' }],
    bindings: [{ source: 'news' }],
    producers: [],
  });
  await app.shows('audit', '1 ready');
  await connection.close();
});

test('a node that is dropped in another frame moves to that vhost', async ({ app, page }) => {
  await app.openFile({
    queues: [{ name: 'jobs' }, { name: 'inbox', vhost: 'abroad' }, { name: 'outbox', vhost: 'abroad' }],
    layout: [
      { kind: 'queue', name: 'jobs', x: 0, y: 0 },
      { kind: 'queue', name: 'inbox', vhost: 'abroad', x: 0, y: 260 },
      { kind: 'queue', name: 'outbox', vhost: 'abroad', x: 560, y: 260 },
    ],
  });
  const frame = await page.locator('[data-kind=vhost][data-name=abroad]').boundingBox();
  await app.drag(await app.centre(app.node('jobs')), [frame.x + frame.width / 2, frame.y + frame.height / 2]);
  await expect(app.node('jobs')).toHaveAttribute('data-vhost', 'abroad');
});
