import { serve } from '../test/support/servers/processes';
import { vhosts } from '../test/support/servers/test-broker';
import { createPageDriver, expect, test } from './support';

test('with no RabbitMQ installed, the page runs on the built-in broker and says how to get a real one', async ({
  page,
}) => {
  const server = await serve([], { env: { RABBITMQ_SERVER: '/none' } });
  try {
    const app = createPageDriver(page, server.url);
    await app.open('simple');
    await expect(page.getByTestId('broker')).toContainText('Built-in broker');
    await page.getByTestId('broker').click();
    await expect(page.getByRole('dialog')).toContainText(
      /A model of RabbitMQ.*apt-get install rabbitmq-server/,
    );
    await page.keyboard.press('Escape');
    await app.send('publisher');
    await app.shows('consumer', '1 received');
  } finally {
    await server.stop();
  }
});

test('one control moves a drawing between the brokers, and only the built-in one marks what it does not model', async ({
  app,
  page,
}) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
    queues: [{ name: 'jobs' }, { name: 'history', arguments: { 'x-message-deduplication': true } }],
  });
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  const [drawn, sandbox] = [await app.saved(), app.vhost()];
  const mark = app.node('history').getByText('deduplication not modelled');
  await expect(mark).toHaveCount(0);

  await app.switchTo('Built-in broker');
  await expect(mark).toBeVisible();
  await expect.poll(vhosts).not.toContain(sandbox);
  await app.shows('jobs', '0 ready');
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  expect(await app.saved()).toEqual(drawn);

  await app.menu('File', 'Connect an app');
  await expect(page.getByRole('dialog')).toContainText(/moves this run to RabbitMQ, on the server.*not kept/);
  await expect(page.getByTestId('broker')).toContainText('Built-in broker · running');
  await app.button('Switch to RabbitMQ').click();
  await expect(page.getByLabel('URL', { exact: true })).toHaveValue(/^amqp:/);
});

test.describe('the virtual clock', () => {
  test.use({ builtin: true });
  const hourLong = {
    producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
    queues: [{ name: 'jobs', arguments: { 'x-message-ttl': 3_600_000 } }],
  };

  test('is paused and stepped, an hour in one step', async ({ app, page }) => {
    await app.openFile(hourLong);
    await app.send('sender');
    await app.shows('jobs', '1 ready');
    await app.button('Pause').click();
    await expect(async () => {
      await app.button('Step forward').click();
      await expect(app.node('jobs')).toContainText('1 expired', { timeout: 1000 });
    }).toPass();
    await expect(page.getByRole('timer')).toContainText(/^360\d\./);
  });

  test('runs at a hundred times real speed', async ({ app, page }) => {
    await app.openFile({ ...hourLong, queues: [{ name: 'jobs', arguments: { 'x-message-ttl': 200_000 } }] });
    await page.getByLabel('Speed').selectOption('100');
    await app.send('sender');
    await app.shows('jobs', '1 expired');
  });
});
