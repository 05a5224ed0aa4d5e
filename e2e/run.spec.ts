import { serve } from '../test/support/servers/processes';
import { api, depthOn, vhosts } from '../test/support/servers/test-broker';
import { createPageDriver, expect, test } from './support';

const backlog = {
  producers: [{ name: 'sender', exchange: '', routing_key: 'jobs', body: 'job {{n}}' }],
  queues: [{ name: 'jobs' }],
};

test('an edit applies live, and one that would discard messages asks first', async ({ app, page }) => {
  await app.openFile(backlog);
  await app.send('sender');
  await app.send('sender');
  await app.shows('jobs', '2 ready');
  await app.add('Queue', 'other', 700, 540);
  await expect.poll(() => depthOn(app.vhost(), 'other')).toBe(0);
  expect(await depthOn(app.vhost(), 'jobs')).toBe(2);

  await app.select('jobs');
  await app.fill('Max length', '5');
  const dialog = page.getByRole('alertdialog', { name: 'Discard 2 messages?' });
  await dialog.getByRole('button', { name: 'Keep them' }).click();
  await expect(app.field('Max length')).toHaveValue('');
  expect(await depthOn(app.vhost(), 'jobs')).toBe(2);

  await app.fill('Max length', '5');
  await dialog.getByRole('button', { name: 'Discard and apply' }).click();
  await app.shows('jobs', /\b0 ready[^]*max 5/);
  expect(await depthOn(app.vhost(), 'jobs')).toBe(0);
});

test('the user acks, requeues and rejects on the node, and a crash requeues the rest', async ({ app }) => {
  await app.openFile({
    ...backlog,
    consumers: [{ name: 'clerk', queue: 'jobs', mode: 'by-hand', prefetch: 1 }],
  });
  for (let count = 0; count < 3; count++) await app.send('sender');
  await app.shows('jobs', '2 ready · 1 unacked');
  await app.shows('clerk', 'job 1');
  await app.press('clerk', 'Ack');
  await app.shows('clerk', /job 2[^]*1 acked/);
  await app.press('clerk', 'Requeue');
  await expect(app.node('clerk').getByRole('button', { name: /job 2 · redelivered/ })).toBeVisible();
  await app.press('clerk', 'Reject');
  await app.shows('jobs', '1 rejected');
  await app.shows('clerk', 'job 3');
  await app.press('clerk', 'Crash');
  await app.shows('clerk', 'crashed');
  await app.shows('jobs', '1 ready · 0 unacked');
});

test('a producer repeats at its rate until it is stopped, and the count stays exact', async ({ app }) => {
  await app.openFile({ ...backlog, producers: [{ ...backlog.producers[0], rate: 200 }] });
  await app.press('sender', /^Repeat/);
  await app.shows('jobs', /\d{3} ready/);
  await app.press('sender', /^Stop repeating/);
  await expect(app.node('sender').getByRole('button', { name: /^Repeat/ })).toBeVisible();
  const depth = (await depthOn(app.vhost(), 'jobs')).toLocaleString('en');
  await app.shows('jobs', `${depth} ready`);
  await app.shows('sender', `${depth} sent`);
});

test("a refusal is shown on its node, in plain words and the broker's, and the run goes on", async ({
  app,
  page,
}) => {
  await app.openFile({
    ...backlog,
    consumers: [
      { name: 'owner', queue: 'jobs', exclusive: true },
      { name: 'rival', queue: 'jobs', autostart: false },
    ],
  });
  await app.press('rival', 'Start');
  const card = page.locator('.react-flow').getByRole('alert');
  await expect(card).toContainText('Refused. An exclusive consumer must be the only one on its queue');
  await expect(card).toContainText(/403 ACCESS_REFUSED - queue 'jobs' .* in exclusive use/);
  await app.send('sender');
  await app.shows('owner', '1 received');

  await card.getByRole('button', { name: 'Close' }).click();
  await app.press('owner', 'Stop');
  await app.press('rival', 'Start');
  await app.send('sender');
  await app.shows('rival', '1 received');
});

test('each Send uses the key that was there when it was pressed, though the run is slow to start', async ({
  app,
  page,
}) => {
  let letThrough;
  const typed = new Promise((resolve) => (letThrough = resolve));
  await page.route('**/api/runs', (route) => typed.then(() => route.continue()));
  await app.open('routing');
  for (const key of ['orange', 'green', 'green', 'purple']) await app.send('publisher', key);
  letThrough();
  await app.shows('exchange.direct', '1 unroutable');
  await app.shows('consumer-1', '1 received');
  await app.shows('consumer-2', '2 received');
});

for (const [how, end] of Object.entries({
  Reset: (page) => page.getByRole('button', { name: 'Reset' }).click(),
  'opening another drawing': (_page, app) => app.menu('File', 'New drawing'),
  'closing the tab': (page) => page.close(),
})) {
  test(`${how} leaves nothing on the broker`, async ({ app, page }) => {
    await app.open('simple');
    await app.send('publisher');
    await app.shows('consumer', '1 received');
    expect(await vhosts()).toContain(app.vhost());
    await end(page, app);
    await expect.poll(vhosts).not.toContain(app.vhost());
  });
}

test('Ctrl-C leaves nothing on the broker, and the page says that the run has ended', async ({ page }) => {
  const server = await serve();
  const app = createPageDriver(page, server.url);
  try {
    await app.open('simple');
    await app.send('publisher');
    await app.shows('consumer', '1 received');
  } finally {
    expect((await server.stop()).code).toBe(0);
  }
  expect(await vhosts()).not.toContain(app.vhost());
  await expect(page.getByText('The server was stopped.').first()).toBeVisible();
});

test('a run whose vhost is deleted from outside says so, and can be run again', async ({ app, page }) => {
  await app.open('simple');
  await app.send('publisher');
  await app.shows('consumer', '1 received');
  const [{ name }] = (await api(`queues/${app.vhost()}`)).filter(({ exclusive }) => !exclusive);
  await api(`queues/${app.vhost()}/${name}`, 'DELETE');
  await expect(app.button('Declare again')).toBeEnabled();
  await api(`vhosts/${app.vhost()}`, 'DELETE');
  await expect(app.button('Declare again')).toBeDisabled();
  await page.getByRole('button', { name: 'Run again' }).click();
  await app.shows('consumer', '0 received');
  await app.send('publisher');
  await app.shows('consumer', '1 received');
});

test('says why a run was ended, even if that was before its socket had connected', async ({ app, page }) => {
  const names = [...'abcdefgh'];
  await app.openFile({
    exchanges: [{ name: 'x', type: 'fanout' }],
    queues: names.map((name) => ({ name, arguments: { 'x-message-ttl': 5, 'x-dead-letter-exchange': 'x' } })),
    bindings: names.map((destination) => ({ source: 'x', destination })),
    producers: [{ name: 'p', exchange: 'x' }],
  });
  const ended = page.waitForResponse((response) => response.url().endsWith('/steps'));
  await page.routeWebSocket(/socket\.io/, (socket) => void ended.then(() => socket.connectToServer()));
  await app.send('p');
  await expect(
    page.getByText(/The run has ended\. On RabbitMQ, what a run holds may multiply/),
  ).toBeVisible();
  await expect(page.getByRole('tabpanel', { name: 'Events' })).toContainText(
    /The run ended before any event reached this page\. On RabbitMQ/,
  );
});
