import axe from 'axe-core';
import { api, depthOn, namesOf, withChannel } from '../test/support/servers/test-broker';
import { expectAccessible } from './accessible';
import { test as base, expect } from './support';

const test = base.extend({
  /** A real vhost, where the queue "audit" holds three messages. */
  vhost: async ({}, provide) => {
    const name = `shop-${Math.random().toString(36).slice(2)}`;
    await api(`vhosts/${name}`, 'PUT');
    await withChannel(name, async (channel) => {
      await channel.assertQueue('audit');
      for (const body of 'abc') channel.sendToQueue('audit', Buffer.from(body));
      await channel.waitForConfirms();
    });
    await provide(name);
    await api(`vhosts/${name}`, 'DELETE');
  },
});

function shop(vhost, audit = {}) {
  const inside = (...items) => items.map((item) => ({ ...item, vhost }));
  return {
    exchanges: inside({ name: 'orders', type: 'topic' }),
    queues: inside({ name: 'billing' }, { name: 'audit', ...audit }, { name: 'replies', exclusive: true }),
    bindings: inside({ source: 'orders', destination: 'billing', routing_key: '*.paid' }),
    policies: inside({ name: 'cap', pattern: '^audit$', definition: { 'max-length': 100 } }),
  };
}

async function openDeploy(app, page, parts) {
  await page.addInitScript(axe.source);
  await app.openFile(parts);
  await app.menu('File', 'Deploy to RabbitMQ');
  const dialog = page.getByRole('dialog', { name: 'Deploy to RabbitMQ' });
  return { dialog, rows: (name) => dialog.getByRole('list', { name }).getByRole('listitem') };
}

async function expectAccessibleInBothThemes(page, view) {
  await expectAccessible(page, view);
  await page.emulateMedia({ colorScheme: 'dark' });
  await expectAccessible(page, view, ['color-contrast']);
  await page.emulateMedia({ colorScheme: 'light' });
}

test('a drawing is deployed as the plan that was confirmed, and a second time nothing is', async ({
  app,
  page,
  vhost,
}) => {
  const { dialog, rows } = await openDeploy(app, page, shop(vhost));
  await expect(dialog.getByTestId('target')).toContainText(`vhost "${vhost}" on RabbitMQ`);
  await expect(rows('To add')).toContainText(['"orders"', '"billing"', '*.paid', '"cap"']);
  await expect(rows('Risks')).toContainText(['max-length: 100 on the existing queue "audit"']);
  await expect(rows('Left out')).toContainText(['"replies"']);
  await expect(app.button('Add 4 objects')).toBeDisabled();
  await dialog.getByRole('checkbox').check();
  await expectAccessibleInBothThemes(page, 'a plan');

  await withChannel(vhost, (channel) => channel.assertExchange('orders', 'topic'));
  await app.button('Add 4 objects').click();
  await expect(dialog.getByRole('alert')).toContainText('The broker changed');
  expect(await namesOf(`queues/${vhost}`)).toEqual(['audit']);
  await expect(app.button('Add 3 objects')).toBeDisabled();

  await dialog.getByRole('checkbox').check();
  await app.button('Add 3 objects').click();
  await expect(dialog.getByRole('status')).toHaveText('Added 3 objects.');
  expect(await namesOf(`queues/${vhost}`)).toEqual(['audit', 'billing']);
  expect(await namesOf(`policies/${vhost}`)).toEqual(['cap']);
  expect(await depthOn(vhost, 'audit')).toBe(3);

  await app.button('Plan again').click();
  await expect(dialog.getByRole('status')).toContainText('Nothing to do');
});

test('a conflict names its setting, and a failure half way shows what was made', async ({
  app,
  page,
  vhost,
}) => {
  const parts = { ...shop(vhost, { arguments: { 'x-max-length': 7 } }), policies: [] };
  const { dialog, rows } = await openDeploy(app, page, parts);
  await expect(rows('Conflicts')).toContainText([
    '"x-max-length" is not set on the broker, and 7 in the document',
  ]);
  await expect(dialog.getByRole('button', { name: /^Add/ })).toHaveCount(0);

  await api(`queues/${vhost}/audit`, 'DELETE');
  await api(`vhost-limits/${vhost}/max-queues`, 'PUT', { value: 1 });
  await app.button('Plan again').click();
  await app.button('Add 4 objects').click();
  await expect(dialog.getByRole('alert')).toContainText('Could not add the queue "audit"');
  await expect(rows('To add').filter({ hasText: 'added' })).toContainText(['"orders"', '"billing"']);
  await expect(rows('To add').filter({ hasNotText: 'added' })).toHaveCount(2);
  await expectAccessibleInBothThemes(page, 'a failure');
});
