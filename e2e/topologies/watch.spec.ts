import { connect } from 'amqplib';
import axe from 'axe-core';
import { amqpUrl, api, depthOn } from '../../test/support/servers/test-broker';
import { expectAccessible } from '../accessible';
import { test as base, createPageDriver, expect } from '../support';

const test = base.extend({
  /** A real vhost. "billing" has a backlog and a stuck consumer, "audit" grows unread, and the rest is healthy. */
  shop: async ({}, provide) => {
    const name = `shop-${Math.random().toString(36).slice(2)}`;
    await api(`vhosts/${name}`, 'PUT');
    const url = Object.assign(new URL(amqpUrl()), { pathname: `/${name}` }).href;
    const connection = await connect(url);
    connection.on('error', () => {});
    const channel = await connection.createConfirmChannel();
    await channel.assertExchange('orders', 'topic');
    const delay = { messageTtl: 600_000, deadLetterExchange: 'orders' };
    for (const [queue, options] of Object.entries({ billing: {}, audit: {}, shipping: {}, later: delay })) {
      await channel.assertQueue(queue, options);
      await channel.bindQueue(queue, 'orders', queue === 'billing' ? 'paid' : 'placed');
    }
    for (let left = 2277; left > 0; left--) channel.publish('orders', 'paid', Buffer.from('m'));
    await channel.waitForConfirms();
    const subscribe = async (queue, consumerTag, acks) => {
      const own = await connection.createChannel();
      await own.prefetch(10);
      await own.consume(queue, (message) => acks && message && own.ack(message), { consumerTag });
    };
    await subscribe('billing', 'biller', false);
    await subscribe('shipping', 'shipper', true);
    const timer = setInterval(() => channel.publish('orders', 'placed', Buffer.from('m')), 100);
    connection.on('close', () => clearInterval(timer));
    await provide({ name, channel });
    clearInterval(timer);
    await connection.close().catch(() => {});
    await api(`vhosts/${name}`, 'DELETE').catch(() => {});
  },
});

async function inNewTab(page, action) {
  const [tab] = await Promise.all([page.context().waitForEvent('page'), action()]);
  return tab;
}

const rowOf = (page, name) =>
  page.getByRole('row').filter({ has: page.getByRole('button', { name, exact: true }) });

test('a backlog and a stuck consumer are shown, and the topology is copied into a sandbox', async ({
  app,
  page: editor,
  server,
  shop,
}) => {
  await editor.context().addInitScript(axe.source);
  await app.open();
  await app.menu('File', 'Watch a live vhost');
  await editor.getByLabel('Vhost to watch').selectOption(shop.name);
  const page = await inNewTab(editor, () => editor.getByRole('link', { name: 'Watch', exact: true }).click());
  const watch = createPageDriver(page, server.url);

  await watch.shows('billing', '2,267 ready');
  await watch.shows('billing', '10 unacked');
  await watch.shows('biller', 'prefetch 10');
  await expect(rowOf(page, 'billing').getByRole('cell').first()).toHaveText('2,267');
  await expect(rowOf(page, 'shipper').getByRole('cell').last()).toHaveText(/^[1-9]/);
  await expect(rowOf(page, 'audit').getByRole('cell').last()).toHaveText('–');
  await expect(page.getByTestId('age')).toHaveText(/Numbers are \d+ s to \d+ s old/);

  await shop.channel.assertQueue('refunds');
  await expect(watch.node('refunds')).toBeAttached();

  const copy = await inNewTab(page, () => page.getByRole('link', { name: 'Copy to a sandbox' }).click());
  const sandbox = createPageDriver(copy, server.url);
  await expect(sandbox.node('biller')).toBeVisible();
  await sandbox.button('Run').click();
  await sandbox.shows('billing', '0 ready');
  expect(sandbox.vhost()).not.toBe(shop.name);
  await copy.close();

  // The findings come back after a reload, because the broker keeps the history.
  await page.reload();
  const warnings = page.getByRole('list', { name: 'Warnings' }).getByRole('button');
  await expect(warnings).toHaveText(
    [/Not acking: biller.*prefetch of 10 is full.*2,267 more/, /Growing: audit/, /No consumer: audit/],
    { timeout: 45_000 },
  );
  for (const [index, name] of ['biller', 'audit', 'audit'].entries()) {
    await warnings.nth(index).click();
    await expect(page.locator('.react-flow__node.selected [data-name]')).toHaveAttribute('data-name', name);
    await expect(watch.node(name)).toBeInViewport();
  }
  await expectAccessible(page, 'watch');

  expect(await depthOn(shop.name, 'billing')).toBe(2267);
  expect(await api(`vhosts/${shop.name}`)).toMatchObject({ tracing: false });
  await expect(app.node('exchange.topic')).toBeVisible();
});

test('a hidden tab reads nothing, and numbers that are not refreshed look stale', async ({
  page,
  server,
  shop,
}) => {
  let reads = 0;
  page.on('request', (request) => request.url().includes('/watch?') && reads++);
  const setHidden = (value) =>
    page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  await page.clock.install();
  await page.goto(`${server.url}/vhost?broker=rabbitmq&vhost=${shop.name}`);
  await expect(rowOf(page, 'billing')).toBeVisible();

  await setHidden(true);
  const before = reads;
  await page.clock.fastForward(180_000);
  await expect(page.getByTestId('age')).toHaveText('Stale: last read 3 min ago');
  expect(reads).toBe(before);
  await setHidden(false);
  await expect(page.getByTestId('age')).toContainText('Numbers are');

  await api(`vhosts/${shop.name}`, 'DELETE');
  await expect(page.getByRole('alert').filter({ hasText: 'out of date' })).toContainText('has no vhost');
  await expect(page.getByRole('main')).toHaveCSS('filter', 'grayscale(1)');
  await expect(rowOf(page, 'billing')).toBeVisible();
});
