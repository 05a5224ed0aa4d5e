import { serve } from '../../test/support/servers/processes';
import { api, managementUrl, namesOf } from '../../test/support/servers/test-broker';
import { uniqueName, urlOf } from '../../test/support/servers/vhosts';
import { createPageDriver, expect, test } from '../support';

test('Deploy aims at the broker and the vhost that were read, and at another when it is chosen', async ({
  page,
}) => {
  const home = uniqueName('home');
  await api(`vhosts/${home}`, 'PUT');
  const server = await serve(
    ['east', 'west'].flatMap((name) => [
      ...['--broker', `${name}=${urlOf(home)}`],
      ...['--management', `${name}=${managementUrl()}`],
    ]),
  );
  try {
    const app = createPageDriver(page, server.url);
    await app.open();
    await app.menu('File', 'Import a topology');
    await expect(page.getByLabel('Vhost to read')).toHaveCount(2);
    await page.getByLabel('Vhost to read').last().selectOption('Vhost /');
    await app.button('Read the broker').last().click();
    await app.button('Done').click();
    await app.button('Queue').click();
    await app.fill('Name', 'added');
    await page.reload();

    await app.menu('File', 'Deploy to RabbitMQ');
    const dialog = page.getByRole('dialog');
    await expect(dialog.getByLabel('Broker', { exact: true })).toHaveValue('west');
    await expect(dialog.getByTestId('target')).toContainText('To vhost "/" on RabbitMQ');

    await dialog.getByLabel('Vhost / goes to').selectOption({ label: home });
    await expect(dialog.getByTestId('target')).toContainText(`To vhost "${home}" ("/" in the document)`);
    await dialog.getByRole('button', { name: /^Add/ }).click();
    await expect(dialog.getByRole('status')).toContainText('Added');
    expect(await namesOf(`queues/${home}`)).toContain('added');
  } finally {
    await server.stop();
    await api(`vhosts/${home}`, 'DELETE');
  }
});

test('the export of one vhost lists the shovel that leads out of it', async ({ app, page }) => {
  await app.openFile({
    queues: [{ name: 'out' }, { name: 'in', vhost: 'far' }],
    shovels: [{ queue: 'out', to_vhost: 'far', routing_key: 'in' }],
  });
  await app.menu('Export', 'Export code or definitions');
  await page.getByRole('dialog').getByLabel('Vhost').selectOption('Vhost /');
  await expect(page.getByRole('region', { name: 'Left out' })).toContainText('The shovel from queue "out"');
});
