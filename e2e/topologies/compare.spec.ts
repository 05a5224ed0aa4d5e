import axe from 'axe-core';
import { api } from '../../test/support/servers/test-broker';
import { expectAccessible } from '../accessible';
import { test as base, expect } from '../support';

const lasting = { durable: true, auto_delete: false, arguments: {} };
const bind = (destination, routing_key) => ({
  source: 'orders',
  destination,
  destination_type: 'queue',
  routing_key,
  arguments: {},
});

const shop = {
  exchanges: [{ name: 'orders', type: 'topic', ...lasting }],
  queues: [
    { name: 'audit', ...lasting },
    { name: 'billing', ...lasting },
  ],
  bindings: [bind('audit', 'order.eu.paid'), bind('audit', 'order.us.paid'), bind('billing', '#.paid')],
};

const test = base.extend({
  /** A real vhost with the shop's topology. */
  vhost: async ({}, provide) => {
    const name = `shop-${Math.random().toString(36).slice(2)}`;
    await api(`vhosts/${name}`, 'PUT');
    await api(`definitions/${name}`, 'POST', shop);
    await provide(name);
    await api(`vhosts/${name}`, 'DELETE');
  },
});

async function openCompare(app, page) {
  await app.menu('File', 'Compare…');
  const dialog = page.getByRole('dialog', { name: 'Compare' });
  return {
    dialog,
    status: dialog.getByRole('status'),
    rows: (name) => dialog.getByRole('list', { name }).getByRole('listitem'),
    async choose(side, text) {
      const select = dialog.getByLabel(`${side} side`);
      await select.selectOption(
        await select.locator('option', { hasText: text }).first().getAttribute('value'),
      );
    },
  };
}

test('the open drawing is compared with a live vhost of another name', async ({
  app,
  page,
  context,
  vhost,
}) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.addInitScript(axe.source);
  await app.openFile(shop);
  const { dialog, status, rows, choose } = await openCompare(app, page);
  await choose('Old', 'A live vhost');
  await dialog.getByLabel('Old vhost').selectOption({ label: `Vhost ${vhost}` });
  await expect(status).toHaveText('The topologies are the same.');

  await api(`queues/${vhost}/billing`, 'DELETE');
  await api(`definitions/${vhost}`, 'POST', {
    queues: [{ name: 'billing', ...lasting, arguments: { 'x-message-ttl': 5000 } }],
    bindings: [bind('billing', '#.#.paid'), bind('audit', 'order.uk.paid')],
  });
  await app.button('Read it again').click();
  await expect(status).toHaveText(
    '1 added, 2 removed, 1 changed. 1 queue must be recreated. 1 route differs.',
  );
  await expect(rows('Messages that go elsewhere')).toContainText(['order.uk.paid no longer reaches audit']);
  await expect(rows('Must be recreated')).toContainText(['x-message-ttl: 5000 → not set']);
  await expectAccessible(page, 'a comparison');
  await page.emulateMedia({ colorScheme: 'dark' });
  await expectAccessible(page, 'a comparison', ['color-contrast']);

  await app.button('Copy as Markdown').click();
  await expect(dialog).toContainText('Copied.');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain(
    '  - `order.uk.paid` no longer reaches `audit`\n',
  );

  await app.button('Swap old and new').click();
  await expect(rows('Messages that go elsewhere')).toContainText(['order.uk.paid now reaches audit']);
});

test('pasted text is compared with a file and with a saved drawing', async ({ app, page }) => {
  await app.openFile({ title: 'Shop', ...shop });
  const { dialog, status, rows, choose } = await openCompare(app, page);
  await choose('New', 'Pasted text');
  await dialog.getByLabel('New text').fill('{"queues": [');
  await expect(dialog.getByRole('alert')).toContainText('line 1');

  await dialog
    .getByLabel('New text')
    .fill(JSON.stringify({ ...shop, exchanges: [{ name: 'orders', type: 'headers' }] }));
  const buffer = Buffer.from(
    JSON.stringify({
      ...shop,
      bindings: [{ ...bind('audit', ''), arguments: { region: 'eu' } }],
      exchanges: [{ name: 'orders', type: 'headers' }],
    }),
  );
  await dialog
    .getByLabel('Old file')
    .setInputFiles({ name: 'old.json', mimeType: 'application/json', buffer });
  await expect(rows('Incomplete')).toContainText(['Headers decide the route']);

  await choose('Old', 'Shop (');
  await dialog.getByLabel('New text').fill(JSON.stringify(shop));
  await expect(status).toHaveText('The topologies are the same.');
});

test('a dropped file becomes a side, and never replaces the open drawing', async ({ app, page }) => {
  await app.openFile({ title: 'Shop', ...shop });
  const { dialog, status, rows } = await openCompare(app, page);
  const dropOn = async (target, content) => {
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], 'dropped.json'));
      return transfer;
    }, JSON.stringify(content));
    await target.dispatchEvent('drop', { dataTransfer });
  };
  await dropOn(dialog.getByRole('region', { name: 'Old' }), { ...shop, users: [{ name: 'a' }] });
  await expect(status).toHaveText('The topologies are the same.');
  await expect(rows('Notes')).toContainText(['Not compared (old side): 1 user']);

  await dropOn(status, { queues: [{ name: 'other' }] });
  await expect(dialog.getByRole('alert')).toContainText('drop it on Old or on New');
  await expect(status).toHaveText('The topologies are the same.');
  await page.keyboard.press('Escape');
  expect(await app.saved()).toMatchObject({ title: 'Shop' });
});
