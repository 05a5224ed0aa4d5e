import { expect, test } from './support';

test('the first page is the topic example, and Send sets dots moving', async ({ app, page }) => {
  await app.open();
  const painted = page.waitForFunction(() => {
    const canvas = document.querySelector('[data-testid=dots]');
    return canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
  });
  await page.getByRole('button', { name: 'Send', exact: true }).click();
  await painted;
  await app.shows('consumer-1', '1 received');
  await app.shows('consumer-2', '1 received');
  await expect(app.events.filter({ hasText: 'published' })).toHaveCount(1);
  await expect(app.events.filter({ hasText: 'delivered' })).toHaveCount(2);
});

test('Simple: messages wait while the consumer is stopped', async ({ app }) => {
  await app.open();
  await app.menu('Examples', 'Simple');
  await app.shows('consumer', 'starts with the run');
  await app.send('publisher');
  await app.shows('consumer', '1 received');
  await app.press('consumer', 'Stop');
  await app.shows('consumer', 'stopped');
  await app.send('publisher');
  await app.send('publisher');
  await app.shows('simple.hello', '2 ready');
  await app.press('consumer', 'Start');
  await app.shows('consumer', '3 received');
  await app.shows('simple.hello', '0 ready');
});

test('Work queues: each message goes to a worker that is free', async ({ app }) => {
  await app.open('work-queues');
  for (let count = 0; count < 4; count++) await app.send('publisher');
  await app.shows('worker-1', 'Hello...3');
  await app.shows('worker-1', '2 acked');
  await app.shows('worker-2', '2 acked');
  await app.shows('work.hello', '0 ready · 0 unacked');
});

test('Publish/subscribe: everyone gets a copy, and a subscriber misses what came while it was away', async ({
  app,
}) => {
  await app.open('publish-subscribe');
  await app.send('publisher');
  await app.shows('subscriber-2', '1 received');
  await app.press('subscriber-2', 'Stop');
  await app.shows('inbox-2', 'deleted: auto-delete');
  await app.send('publisher');
  await app.shows('subscriber-1', '2 received');
  await app.press('subscriber-2', 'Start');
  await app.shows('subscriber-2', 'News 1');
  await app.send('publisher');
  await app.shows('subscriber-1', '3 received');
  await app.shows('subscriber-2', /News 3[^]*\b2 received/);
});

for (const [example, keys, exchange, first, second] of [
  ['routing', 4, 'exchange.direct', 2, 2],
  ['topics', 6, 'exchange.topic', 4, 3],
]) {
  test(`${example}: each key reaches the queues that it matches, and one matches none`, async ({
    app,
    page,
  }) => {
    await app.open(example);
    await app.press('publisher', 'Choose a key');
    await page.getByRole('menuitemcheckbox', { name: 'All in turn' }).click();
    for (let count = 0; count < keys; count++) await app.send('publisher');
    await app.shows(exchange, '1 unroutable');
    await app.shows('consumer-1', `${first} received`);
    await app.shows('consumer-2', `${second} received`);
  });
}

test('Unpaid orders: an order waits 15 s, and is cancelled', async ({ app }) => {
  await app.open('unpaid-orders');
  await app.send('checkout');
  await app.shows('unpaid', '1 ready');
  await expect(app.node('unpaid')).toContainText('1 expired', { timeout: 40_000 });
  await app.shows('cancel-order', '1 acked');
  const timeOf = async (verb) => parseFloat(await app.events.filter({ hasText: verb }).innerText());
  expect((await timeOf('ran out')) - (await timeOf('published'))).toBeGreaterThan(14.9);
});

test('Reject and retry: a job goes round twice, and is acked the third time', async ({ app }) => {
  await app.open('reject-and-retry');
  await app.send('publisher');
  await app.shows('jobs.wait', '1 ready');
  await app.shows('worker', '1 acked');
  await app.shows('jobs', '2 rejected');
  await app.shows('jobs.wait', /0 ready[^]*2 expired/);
});
