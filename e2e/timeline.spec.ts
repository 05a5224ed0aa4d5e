import { expect, test } from './support';

const backlog = {
  producers: [{ name: 'sender', exchange: 'amq.topic', routing_key: 'a.1' }],
  queues: [{ name: 'jobs' }],
  bindings: [{ source: 'amq.topic', destination: 'jobs', routing_key: 'a.*' }],
};

test(
  'the picture steps back and forth by event, scrubs, and returns to live',
  { tag: '@both' },
  async ({ app, page, builtin }) => {
    await app.openFile(backlog);
    for (const count of [1, 2]) {
      await app.send('sender');
      await app.shows('jobs', `${count} ready`);
    }
    await app.button('Pause').click();
    await expect(page.getByText(builtin ? 'clock stands still' : 'Time on RabbitMQ is real')).toBeVisible();
    await app.button('Step back').click();
    await app.shows('jobs', '1 ready');
    await expect(app.events.filter({ hasText: 'queued' })).toHaveCount(1);
    await app.button('Step forward').click();
    await app.shows('jobs', '2 ready');

    const { x, y } = await page.getByLabel('Playhead').boundingBox();
    await app.drag([x + 300, y + 10], [x - 5, y + 10]);
    await app.shows('jobs', '0 ready');
    await page.getByLabel('Speed').selectOption('5');
    await app.button('Resume').click();
    await app.shows('jobs', '2 ready');
    await expect(app.button('Live')).toBeVisible();

    await app.button('Step back').click();
    await app.shows('jobs', '1 ready');
    await app.button('Go live').click();
    await app.shows('jobs', '2 ready');
  },
);

test(
  'the past shows the drawing as it was, and an edit comes back to the present',
  { tag: '@both' },
  async ({ app, page }) => {
    await app.openFile(backlog);
    await app.send('sender');
    await app.shows('jobs', '1 ready');
    await app.label('amq.topic', 'jobs').fill('b.*');
    await app.button('Queue').click();
    await expect(app.events.filter({ hasText: 'queue-1' })).toHaveCount(1);

    // The binding is no longer the one that the message took.
    await app.events.filter({ hasText: 'published' }).getByText('published').click();
    await expect(page.locator('.react-flow__edge:has([data-lit=true])')).toHaveAccessibleName(/^publish/);

    await page.getByLabel('Playhead').press('Home');
    await expect(page.getByText('The drawing as it was then.')).toBeVisible();
    await expect(app.label('amq.topic', 'jobs')).toHaveValue('a.*');
    await expect(app.node('queue-1')).toHaveCount(0);

    await app.button('Consumer').click();
    await expect(app.label('amq.topic', 'jobs')).toHaveValue('b.*');
    await app.shows('jobs', '1 ready');
  },
);

test('a drawing that is opened after a rewind is live', { tag: '@both' }, async ({ app, page }) => {
  await app.openFile(backlog);
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  await app.button('Step back').click();
  const buffer = Buffer.from(JSON.stringify({ warren: 1, ...backlog }).replaceAll('jobs', 'tasks'));
  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'next.json', mimeType: 'application/json', buffer });
  await expect(app.node('tasks')).toBeVisible();
  await app.send('sender');
  await app.shows('tasks', '1 ready');
  await expect(app.button('Pause')).toBeVisible();
});

test('Send beside a key that has since been changed sends nothing', async ({ app }) => {
  await app.openFile(backlog);
  await app.send('sender');
  await app.send('sender', 'lost');
  await app.shows('amq.topic', '1 unroutable');
  await app.events.filter({ hasText: 'key a.1' }).getByTitle('Go to this moment').click();
  await expect(app.node('sender').getByLabel('Routing key')).toHaveValue('a.1');
  await expect(app.node('sender').getByRole('button', { name: '1 problem' })).toHaveCount(0);
  await app.send('sender');
  await expect(app.toast).toContainText('nothing was done');
  await app.shows('sender', '2 sent');
});

test('events are filtered by node, kind, key and message, and charted', async ({ app, page }) => {
  await app.open('routing');
  for (const key of ['orange', 'black', 'purple']) await app.send('publisher', key);
  await app.shows('consumer-1', '2 received');
  await app.shows('consumer-2', '1 received');
  const filter = (label) => page.getByRole('search').getByLabel(label, { exact: true });

  await filter('Kind').selectOption('delivered');
  await expect(app.events).toHaveCount(3);
  await filter('Node').selectOption({ label: 'queue-1' });
  await expect(app.events).toHaveText([/#2/, /#1/]);
  await filter('Key').fill('ora');
  await expect(app.events).toHaveText([/#1/]);
  await app.button('Clear the filters').click();
  await filter('Message number').fill('3');
  await expect(app.events).toHaveText([/confirmed/, /unroutable/, /published/]);

  await app.press('consumer-2', 'Stop');
  await app.send('publisher', 'green');
  await app.tab('Charts');
  await expect(page.getByRole('figure', { name: 'Ready messages' })).toContainText(/queue-1 0\s*queue-2 1/);
  await expect(page.getByRole('figure').locator('canvas')).toHaveCount(3);
});

test('the timeline says where its history begins, and a reload catches up from there', async ({
  app,
  page,
}) => {
  await app.openFile({
    ...backlog,
    producers: [{ ...backlog.producers[0], body: 'x'.repeat(1_000_000), rate: 8 }],
  });
  await app.press('sender', /^Repeat/);
  await expect(page.getByText('History begins')).toBeVisible({ timeout: 60_000 });
  await app.press('sender', /^Stop repeating/);
  await expect(app.node('sender').getByRole('button', { name: /^Repeat/ })).toBeVisible();
  await page.reload();
  await expect(page.getByText('History begins')).toBeVisible();
  const [, sent] = /(\d+) sent/.exec(await app.node('sender').innerText());
  await app.shows('jobs', `${sent} ready`);
});
