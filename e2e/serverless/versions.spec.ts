// Choosing the drawing's version of RabbitMQ, on the built-in broker.
import { createLessonDriver } from '../lesson-panel';
import { builtinServer, test as base, expect } from '../support';

const test = base.extend({ server: builtinServer });

async function chooseVersion(page, version) {
  await page.getByTestId('broker').click();
  await page.getByRole('radio', { name: version, exact: true }).click();
}

test('a run follows the chosen version, and keeping its messages keeps the version', async ({
  app,
  page,
}) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
    queues: [{ name: 'jobs', arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': 0 } }],
    consumers: [{ name: 'clerk', queue: 'jobs', mode: 'by-hand' }],
  });
  await app.send('sender');
  await app.shows('jobs', '1 unacked');
  await chooseVersion(page, '4.3');
  await app.button('Keep them, undo the edit').click();
  await expect(page.getByTestId('version')).toContainText('4.0');
  expect(await app.saved()).not.toHaveProperty('rabbitmq');

  await chooseVersion(page, '4.3');
  await app.button('Discard and apply').click();
  await app.shows('jobs', '0 unacked');
  await app.select('jobs');
  await app.field('Delayed retry').selectOption('returned');
  await app.fill('Min delay (ms)', '600000');
  await app.shows('jobs', 'retry after 10 min');
  await app.send('sender');
  await app.press('clerk', 'Nack');
  await app.shows('jobs', '1 delayed');
});

test('a run keeps its version while errors block the change', async ({ app, page }) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'temp' }],
    queues: [{ name: 'temp', durable: false }],
  });
  await app.send('sender');
  await app.shows('temp', '1 ready');
  await chooseVersion(page, '4.3');
  await expect(page.getByText('RabbitMQ would refuse this.')).toBeVisible();
  await expect(page.getByTestId('broker')).toContainText('running 4.0 drawn for 4.3');
  const popover = page.getByRole('dialog', { name: 'Broker' });
  await expect(popover).toContainText('A model of RabbitMQ 4.0');
  await page.keyboard.press('Escape');
  await expect(popover).toBeHidden();
});

test('a lesson keeps the version that the reader chose, and says what happens on it', async ({
  app,
  page,
  server,
}) => {
  const lesson = createLessonDriver(page, app, server.url);
  await lesson.open('poison-messages');
  await expect(page.getByTestId('version')).toContainText('4.3');
  await chooseVersion(page, '4.2');
  await page.keyboard.press('Escape');
  await page.getByLabel('Speed').selectOption('10');
  await lesson.press('Stage 3: Nack or reject');
  await lesson.press('Send the same jobs');
  await expect(lesson.panel).toContainText('because this version counts a nack');
});
