import { connect } from 'amqplib';
import { depthOn } from '../../test/support/servers/test-broker';
import { createPageDriver, expect, test } from '../support';

const shop = {
  title: 'Shop',
  producers: [{ name: 'sender', exchange: 'x', routing_key: 'old' }],
  exchanges: [{ name: 'x', type: 'direct' }],
  queues: [{ name: 'jobs' }],
  bindings: [{ source: 'x', destination: 'jobs', routing_key: 'old' }],
};

const storedRun = (page) => page.evaluate(() => JSON.parse(sessionStorage['warren.run']).run);
const notice = (page, text) => page.getByRole('alert').filter({ hasText: text });

/** Asks the server directly which document the run has. */
async function appliedTo(run, server) {
  const headers = { authorization: `Bearer ${run.token}` };
  const { events } = await (await fetch(`${server.url}/api/runs/${run.id}/events`, { headers })).json();
  return events.findLast(({ type }) => type === 'applied').document;
}

/** Starts a run with one message in the queue `jobs`. */
async function startShop(app, page, { onServer = false } = {}) {
  await app.openFile(shop);
  await (onServer ? app.sendOnServer('sender') : app.send('sender'));
  await app.shows('jobs', '1 ready');
  return storedRun(page);
}

async function rebind(app, key) {
  await app.label('x', 'jobs').fill(key);
  await app.label('x', 'jobs').blur();
}

test.describe('on the built-in broker', () => {
  test.use({ builtin: true });

  test('an edit made offline is reported, and applied when the server is back', async ({
    app,
    page,
    server,
  }) => {
    let isOffline = false;
    const sockets = [];
    await page.route('**/api/**', (route) => (isOffline ? route.abort() : route.continue()));
    await page.routeWebSocket(/socket\.io/, async (socket) => {
      // As in a real network cut, the server does not learn that the page's end has closed.
      socket.onClose(() => {});
      await expect.poll(() => isOffline).toBe(false);
      sockets.push(socket);
      socket.connectToServer();
    });
    const run = await startShop(app, page, { onServer: true });
    const keyOnBroker = async () => (await appliedTo(run, server)).bindings[0].routing_key;

    isOffline = true;
    await rebind(app, 'first');
    await expect(notice(page, 'Your latest edits are not applied.')).toContainText('does not answer');
    isOffline = false;
    await expect.poll(keyOnBroker).toBe('first');
    await expect(notice(page, 'not applied')).toHaveCount(0);

    isOffline = true;
    for (const socket of sockets) await socket.close();
    await rebind(app, 'second');
    await expect(notice(page, 'not applied')).toBeVisible();
    await expect(page.getByTestId('broker')).toContainText('reconnecting');
    await expect(app.button('Offline')).toBeVisible();
    isOffline = false;
    await expect.poll(keyOnBroker).toBe('second');
    await expect(app.button('Live')).toBeVisible();
    await expect(notice(page, 'not applied')).toHaveCount(0);
  });

  test('a reload asks the open question again, and keeping the messages undoes the edit', async ({
    app,
    page,
  }) => {
    await startShop(app, page);
    await app.select('jobs');
    await app.fill('Name', 'tasks');
    const dialog = page.getByRole('alertdialog', { name: 'Discard 1 message?' });
    await expect(dialog).toBeVisible();
    await page.reload();
    await dialog.getByRole('button', { name: 'Keep them' }).click();
    await expect.poll(app.names).toEqual(['sender', 'x', 'jobs']);
    await app.send('sender');
    await app.shows('jobs', '2 ready');
  });

  test('errors are reported after a reload, and keeping messages undoes only what would discard them', async ({
    app,
    page,
    server,
  }) => {
    const run = await startShop(app, page, { onServer: true });
    await app.select('jobs');
    await app.fill('Dead-letter routing key', 'nowhere');
    await app.fill('Max length', '5');
    await rebind(app, 'new');
    await app.add('Queue', 'other', 700, 480);
    await page.locator('.react-flow__pane').click({ position: { x: 300, y: 60 } });
    await app.retitle('Mine');
    await page.reload();
    await expect(notice(page, 'The drawing has errors')).toContainText('The run continues unchanged');

    await app.select('jobs');
    await app.fill('Dead-letter routing key', '');
    await page.getByRole('button', { name: 'Keep them' }).click();
    await expect(app.field('Max length')).toHaveValue('');
    const wanted = {
      queues: [{ name: 'jobs' }, { name: 'other' }],
      bindings: [{ routing_key: 'new' }],
      title: 'Mine',
    };
    expect(await app.saved()).toMatchObject(wanted);
    await expect.poll(() => appliedTo(run, server)).toMatchObject(wanted);
    await app.shows('jobs', '1 ready');
  });

  test("a duplicated tab has a run of its own, and a reload rejoins the tab's run", async ({
    app,
    page,
    server,
  }) => {
    const run = await startShop(app, page, { onServer: true });
    const [tab] = await Promise.all([
      page.waitForEvent('popup'),
      page.evaluate(() => void window.open(location.href)),
    ]);
    const copy = createPageDriver(tab, server.url);
    await expect(copy.node('jobs')).toBeVisible();
    await tab.reload();
    await expect(tab.getByTestId('broker')).toContainText('ready');
    await copy.switchTo('Built-in broker');
    await copy.send('sender');
    await copy.shows('jobs', '1 ready');
    await tab.getByRole('button', { name: 'Reset' }).click();
    await tab.close();

    await page.reload();
    await app.send('sender');
    await app.shows('jobs', '2 ready');
    expect(await storedRun(page)).toEqual(run);

    const headers = { authorization: `Bearer ${run.token}` };
    await fetch(`${server.url}/api/runs/${run.id}`, { method: 'DELETE', headers });
    await expect(notice(page, 'The run has ended.')).toContainText('reset or deleted it');
  });

  test('Undo of deleting a queue leaves its stopped consumer stopped', async ({ app, page }) => {
    await app.openFile({ ...shop, consumers: [{ name: 'clerk', queue: 'jobs' }] });
    await app.send('sender');
    await app.shows('clerk', '1 received');
    await app.press('clerk', 'Stop');
    await app.select('jobs');
    await page.keyboard.press('Delete');
    await expect(app.node('jobs')).toHaveCount(0);
    await page.keyboard.press('Control+z');
    await app.send('sender');
    await app.shows('sender', '2 sent');
    await app.shows('jobs', '1 ready');
    await app.press('clerk', 'Start');
    await app.shows('clerk', '2 received');
  });
});

test("an application's queue survives Undo of adding it, and the page asks before discarding its unacked messages", async ({
  app,
  page,
}) => {
  await app.openFile(shop);
  await app.menu('File', 'Connect an app');
  const connection = await connect(await page.getByLabel('URL', { exact: true }).inputValue());
  connection.on('error', () => {});
  await page.keyboard.press('Escape');
  const channel = await connection.createChannel();
  await channel.assertQueue('audit');
  await channel.bindQueue('audit', 'x', 'old');
  await channel.consume('jobs', () => {});
  await expect(page.getByText('An application has declared 1 queue and 1 binding.')).toBeVisible();
  await app.button('Add all to the drawing').click();
  await expect(app.button('Add all to the drawing')).toHaveCount(0);
  await page.keyboard.press('Control+z');
  await expect(page.getByText('An application has declared 1 queue and 1 binding.')).toBeVisible();
  await app.send('sender');
  await app.shows('audit', '1 ready');
  expect(await depthOn(app.vhost(), 'audit')).toBe(1);

  await app.shows('app 1', '1 received');
  await app.select('jobs');
  await app.fill('Name', 'tasks');
  const dialog = page.getByRole('alertdialog', { name: 'Delete a queue that may hold messages?' });
  await expect(dialog).toContainText('jobs is read by an application');
  await dialog.getByRole('button', { name: 'Keep them' }).click();
  await expect(app.field('Name')).toHaveValue('jobs');
  await connection.close();
  await expect.poll(() => depthOn(app.vhost(), 'jobs')).toBe(1);
});
