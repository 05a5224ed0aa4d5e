import { expect, test } from './support';

const sender = { name: 'sender', exchange: '', routing_key: 'jobs' };
const worker = { name: 'worker', queue: 'jobs', mode: 'worker' };
const openGroup = (app, name) => app.inspector.getByRole('button', { name, exact: true }).click();

test('a request is set up and drawn, its reply comes back, and a paused worker lets one time out', async ({
  app,
  page,
}) => {
  await app.openFile({ producers: [sender], queues: [{ name: 'jobs' }], consumers: [worker] });
  await app.select('sender');
  await app.field('Body type').selectOption('binary');
  await app.fill('Body', 'caf');
  await expect(app.inspector).toContainText('pairs of hex digits');
  await app.fill('Body', 'ca fe');
  await openGroup(app, 'Request and reply');
  await app.field('Wait for replies').check();
  await app.fill('Time-out (ms)', '1000');
  await app.connect('worker', 'sender');
  await expect(page.locator('[data-link]').getByText('direct reply-to')).toBeVisible();

  await app.send('sender');
  await app.shows('sender', '1 answered · last in');
  await app.press('worker', 'Pause work');
  await app.shows('worker', 'paused');
  await app.send('sender');
  await app.shows('sender', '1 timed out');
  await app.node('jobs').getByRole('button', { name: /ca fe/ }).click();
  await expect(app.inspector).toContainText('2 bytes of binary data');
  await app.press('worker', 'Resume work');
  await app.shows('sender', '1 stray reply');
});

test.describe('on the built-in broker', () => {
  test.use({ builtin: true });

  test('a rule crashes an idempotent worker, which skips the duplicate', async ({ app, page }) => {
    await app.openFile({
      producers: [{ ...sender, properties: { message_id: 'order-{{n}}' } }],
      queues: [{ name: 'jobs' }],
      consumers: [{ ...worker, instances: 2 }],
    });
    await app.select('worker');
    await openGroup(app, 'Rules');
    await app.button('Add rule').click();
    await app.field('Then').selectOption('crash');
    await app.button('Add condition').click();
    await page.getByRole('menuitem', { name: 'Up to attempt' }).click();
    await app.fill('Up to attempt', '1');
    await openGroup(app, 'Duplicates');
    await app.field('Idempotent').check();
    await app.send('sender');
    await app.shows('worker', /2 received · 1 effect\s+1 duplicate skipped/);
    await app.shows('worker', '1 crash');
  });

  test('a cut rolls a transaction back, and a restart loses a transient message', async ({ app, page }) => {
    await app.openFile({
      producers: [{ ...sender, safety: 'transaction', auto_commit: false }],
      queues: [{ name: 'jobs' }],
    });
    await app.send('sender');
    await app.shows('sender', '1 uncommitted');
    await app.press('sender', 'Commit');
    await app.shows('jobs', '1 ready');
    await app.send('sender');
    await app.shows('sender', '1 uncommitted · 1 committed');

    await app.tab('Connections');
    const row = page.getByRole('row', { name: /sender/ });
    await row.getByRole('button', { name: 'Cut connection' }).click();
    await app.shows('sender', '1 rolled back');
    await app.button('Restart broker').click();
    await app.shows('jobs', '0 ready');
  });
});
