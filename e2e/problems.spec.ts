import { depthOn } from '../test/support/servers/test-broker';
import { expect, test } from './support';

const problems = (page) => page.getByRole('tabpanel', { name: 'Problems' }).getByRole('listitem');

test('a warning is a badge on its node, and the panel jumps there and fixes it', async ({ app, page }) => {
  await app.openFile({ queues: [{ name: 'near' }, { name: 'far', arguments: { 'x-max-lenght': 5 } }] });
  await app.node('far').getByRole('button', { name: '1 problem' }).click();
  await expect(page.getByRole('dialog')).toContainText('Did you mean "x-max-length"?');
  await page.keyboard.press('Escape');

  await page.mouse.move(300, 300);
  await page.mouse.wheel(0, 4000);
  await expect(app.node('far')).not.toBeInViewport();
  await app.tab('Problems');
  await problems(page)
    .getByRole('button', { name: /Queue "far"/ })
    .click();
  await expect(app.node('far')).toBeInViewport({ ratio: 0.999 });
  await expect(app.field('Name')).toHaveValue('far');

  await app.button('Rename it to "x-max-length"').click();
  await expect(problems(page)).toHaveText([/will be dropped for good/]);
  await app.button('Dead-letter to a queue "far.dead"').click();
  await expect(problems(page)).toHaveCount(0);
  await expect(app.node('far.dead')).toBeVisible();
});

test('a drawing with an error starts no run, survives a reload, and runs once it is fixed', async ({
  app,
  page,
}) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
    queues: [{ name: 'jobs', arguments: { 'x-max-priority': '5' } }],
  });
  await app.send('sender');
  await expect(page.getByText('The drawing has errors, so it is not applied.')).toBeVisible();
  expect(app.vhost()).toBeUndefined();

  await page.reload();
  await app.tab('Problems');
  await app.button('Set it to 5').click();
  await app.send('sender');
  await app.shows('jobs', '1 ready');
});

test('an edit with an error is held back, and the run goes on as it was', async ({ app, page }) => {
  await app.open('topics');
  await app.send('publisher');
  await app.shows('consumer-1', '1 received');
  await app.select('queue-1');
  await app.fill('Dead-letter routing key', 'somewhere');
  const card = page.locator('.react-flow').getByRole('alert');
  await expect(card).toContainText('RabbitMQ would refuse this. It has a dead-letter routing key but no');
  expect(await depthOn(app.vhost(), 'queue-1')).toBe(0);
  await app.send('publisher');
  await app.shows('consumer-1', '2 received');

  await app.fill('Dead-letter routing key', '');
  await expect(card).toHaveCount(0);
});

test("a policy's problem opens that policy", async ({ app, page }) => {
  await app.openFile({
    queues: [{ name: 'jobs' }],
    policies: [{ name: 'mirror', pattern: '.*', definition: { 'ha-mode': 'all', expires: 5000 } }],
  });
  await app.tab('Problems');
  await problems(page)
    .getByRole('button', { name: /Policy "mirror"/ })
    .click();
  await expect(app.inspector.getByLabel('Policy mirror', { exact: true })).toBeVisible();
});
