import { writeFileSync } from 'node:fs';
import { warren } from '../test/support/servers/processes';
import { depthOn } from '../test/support/servers/test-broker';
import { expect, test } from './support';

const orders = {
  producers: [
    {
      name: 'checkout',
      exchange: 'orders',
      routing_key: 'order.created',
      body: '{"id":12345678901234567890}',
      headers: { shop: 'é' },
      properties: { app_id: 'till' },
    },
  ],
  exchanges: [{ name: 'orders', type: 'topic' }],
  queues: [
    { name: 'shipping' },
    { name: 'unpaid', arguments: { 'x-message-ttl': 300, 'x-dead-letter-exchange': 'amq.fanout' } },
    { name: 'late' },
  ],
  bindings: [
    { source: 'orders', destination: 'shipping', routing_key: '*.paid' },
    { source: 'orders', destination: 'unpaid', routing_key: 'order.created' },
    { source: 'amq.fanout', destination: 'late' },
  ],
};

test('typing a key lights the paths that it would take, before anything is sent', async ({ app, page }) => {
  await app.openFile(orders);
  const lit = () =>
    page
      .locator('.react-flow__edge:has([data-lit=true])')
      .evaluateAll((all) => all.map((edge) => edge.ariaLabel));
  const key = app.node('checkout').getByLabel('Routing key');
  await key.fill('gift.pai');
  await expect.poll(lit).toEqual(['publish from checkout to orders']);
  await key.press('d');
  await expect.poll(lit).toEqual(['publish from checkout to orders', 'binding from orders to shipping']);
  await expect(page.locator('[data-link]').getByRole('img', { name: 'does not match' })).toHaveCount(1);
  expect(app.vhost()).toBeUndefined();
});

test("a queue's cell shows its message's journey, reasons and content, without consuming the message", async ({
  app,
}) => {
  await app.openFile(orders);
  await app.send('checkout');
  await app.node('late').getByRole('button', { name: /^#1/ }).click();
  const section = (name) => app.inspector.getByRole('region', { name });
  await expect(section('Journey')).toContainText(
    /Queued in unpaid.*the queue's TTL is 300 ms.*Dead letter in late, waiting/,
  );
  await expect(section('Why it went there')).toContainText('Word 2 is created, not paid.');
  await expect(section('x-death')).toContainText('unpaid · expired · 1×');
  await expect(section('Headers')).toContainText('shop "é"');
  await expect(section('Properties')).toContainText('app_id "till"');
  await expect(section('Body')).toContainText('"id": 12345678901234567890');
  await app.button('Hex').click();
  await expect(section('Body')).toContainText('7b 22 69 64');

  expect(await depthOn(app.vhost(), 'late')).toBe(1);
  await expect(app.events.filter({ hasText: /delivered|requeued/ })).toHaveCount(0);
});

test('an event shows where and why a message vanished, and so does its dot', async ({ app, page }) => {
  await app.openFile(orders);
  await app.send('checkout', 'order');
  await app.events.filter({ hasText: 'unroutable' }).click();
  await expect(app.inspector).toContainText('Dropped at orders: it reaches no queue, and is not mandatory.');
  await expect(app.inspector).toContainText('The key ends at word 1, and paid needs another.');

  await page.keyboard.press('Escape');
  await app.events.filter({ hasText: 'unroutable' }).getByTitle('Go to this moment').click();
  await expect(app.inspector).toHaveCount(0);
  const dot = await page.getByTestId('dots').evaluate((canvas) => {
    const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const [first, { x, y }] = [data.findIndex(Boolean) / 4, canvas.getBoundingClientRect()];
    return [x + (first % width), y + first / width + 8];
  });
  await page.mouse.click(...dot);
  await expect(app.inspector).toContainText('Message 1');
});

test('a demo is saved as a script that passes in the page and in warren run, and fails when the drawing breaks', async ({
  app,
  page,
}, info) => {
  await app.openFile({ ...orders, consumers: [{ name: 'support', queue: 'late', mode: 'by-hand' }] });
  await app.send('checkout', 'order.paid');
  await app.send('checkout', 'order.created');
  await app.press('support', 'Requeue');
  await expect(app.node('support').getByRole('button', { name: /redelivered/ })).toBeVisible();
  await app.press('support', 'Ack');
  await app.shows('support', '1 acked');
  await app.tab('Script');
  await app.button('Save the run as the script').click();

  const { script } = await app.saved();
  expect(script.filter((step) => step.do !== 'wait')).toMatchObject([
    { do: 'send', routing_key: 'order.paid', expect: 'confirmed' },
    { do: 'send', routing_key: 'order.created' },
    { do: 'reject', requeue: true, expect: 'ok' },
    { do: 'ack' },
    ...[1, 0, 0].map((depth) => ({ do: 'depth', expect: depth })),
    { do: 'received', expect: [{ redelivered: false }, { redelivered: true }] },
  ]);
  writeFileSync(info.outputPath('demo.json'), await app.downloaded(() => app.menu('File', 'Save as a file')));
  expect(await warren(['run', info.outputPath('demo.json')]).done).toMatchObject({ code: 0 });

  await app.button('Play the script').click();
  await expect(page.getByText(`${script.length} of ${script.length} steps passed`)).toBeVisible();
  await app.label('orders', 'shipping').fill('*.refunded');
  await app.button('Play the script').click();
  const failed = page.getByRole('listitem').filter({ has: page.getByRole('img', { name: 'failed' }) });
  await expect(failed).toHaveText([/Count shipping.*wanted 1 got 0/]);
});
