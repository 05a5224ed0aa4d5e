import { api, depthOn, withChannel } from '../test/support/servers/test-broker';
import { expect, test } from './support';

test('a topic topology is drawn with the pointer, and the right consumers receive', async ({ app, page }) => {
  await app.openEmpty();
  await app.add('Producer', 'shop', 190, 320);
  await app.add('Exchange', 'events', 410, 320);
  await page.getByLabel('Type').selectOption('topic');
  await app.add('Queue', 'billing', 740, 200);
  await app.add('Queue', 'audit', 740, 440);
  await app.add('Consumer', 'accountant', 1000, 200);
  await app.add('Consumer', 'auditor', 1000, 440);
  await app.connect('shop', 'events');
  await app.connect('events', 'billing');
  await app.label('events', 'billing').fill('*.paid');
  await app.connect('events', 'billing');
  await app.label('events', 'billing').nth(1).fill('*.refunded');
  await app.connect('events', 'audit');
  await app.label('events', 'audit').fill('order.#');
  await app.connect('billing', 'accountant');
  await app.connect('audit', 'auditor');

  for (const key of ['order.paid', 'order.item.paid', 'gift.refunded', 'order', 'user.created'])
    await app.send('shop', key);
  await app.shows('events', '1 unroutable');
  await app.shows('accountant', /Hello 3[^]*\b2 received/);
  await app.shows('auditor', /Hello 4[^]*\b3 received/);

  const vhost = app.vhost();
  await withChannel(vhost, async (channel) => {
    await channel.checkExchange('events');
    await channel.assertExchange('events', 'topic', { durable: true });
    expect(await channel.checkQueue('billing')).toMatchObject({ consumerCount: 1 });
    expect(await channel.checkQueue('audit')).toMatchObject({ consumerCount: 1 });
    channel.publish('events', 'invoice.paid', Buffer.from('from outside'));
    await channel.waitForConfirms();
  });
  const bindings = await api(`queues/${vhost}/billing/bindings`);
  expect(
    bindings
      .filter(({ source }) => source)
      .map((binding) => binding.routing_key)
      .sort(),
  ).toEqual(['*.paid', '*.refunded']);
  await app.shows('accountant', /from outside[^]*\b3 received/);
});

test('a message that expires is seen to reach a dead-letter queue that nobody consumes', async ({ app }) => {
  await app.openEmpty();
  await app.add('Producer', 'sender', 200, 160);
  await app.add('Queue', 'brief', 600, 160);
  await app.fill('Message TTL (ms)', '2500');
  await app.add('Exchange', 'morgue', 600, 430);
  await app.field('Type').selectOption('fanout');
  await app.add('Queue', 'dead', 920, 430);
  await app.connect('sender', 'brief');
  await app.connect('brief', 'morgue', 'side');
  await app.connect('morgue', 'dead');

  await app.send('sender');
  await app.shows('brief', '1 ready');
  const left = () =>
    app
      .node('brief')
      .locator('[style*=scaleX]')
      .evaluate((bar) => new DOMMatrix(bar.style.transform).a);
  const first = await left();
  await expect.poll(left, { intervals: [20] }).toBeLessThan(first);
  await app.shows('dead', '1 ready');
  await app.shows('brief', /0 ready[^]*1 expired/);
  await expect(app.events.filter({ hasText: 'dead-lettered' })).toContainText(
    /brief → morgue → dead\s+observed/,
  );
  expect(await depthOn(app.vhost(), 'dead')).toBe(1);
});

test('dead letters drawn straight to a queue arrive, and are marked inferred', async ({ app }) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'small' }],
    queues: [{ name: 'small', arguments: { 'x-max-length': 1 } }, { name: 'spill' }],
  });
  await app.connect('small', 'spill', 'side');
  await app.send('sender');
  await app.send('sender');
  await app.shows('spill', '1 ready');
  await app.shows('small', /1 ready[^]*1 overflowed/);
  await expect(app.events.filter({ hasText: 'dead-lettered' })).toContainText('inferred');
  expect((await app.saved()).queues[0].arguments).toEqual({
    'x-max-length': 1,
    'x-dead-letter-exchange': '',
    'x-dead-letter-routing-key': 'spill',
  });
});

test('a connection that makes no sense is refused with the reason', async ({ app, page }) => {
  await app.open('topics');
  await app.connect('exchange.topic', 'consumer-1');
  await expect(app.toast).toContainText('Consumers read from queues, not from exchanges');
  await app.connect('publisher', 'consumer-2');
  await expect(app.toast).toContainText('A producer never talks to a consumer');
  await app.connect('queue-1', 'publisher');
  await expect(app.toast).toContainText('A producer only sends');
  await expect(page.getByRole('button', { name: 'Undo' })).toBeDisabled();
});

test('an alternate exchange is drawn, and catches what a mandatory producer got back before', async ({
  app,
}) => {
  await app.openFile({
    producers: [{ name: 'sender', exchange: 'front', routing_key: 'lost', mandatory: true }],
    exchanges: [
      { name: 'front', type: 'direct' },
      { name: 'rest', type: 'fanout' },
    ],
    queues: [{ name: 'strays' }],
    bindings: [{ source: 'rest', destination: 'strays' }],
  });
  await app.send('sender');
  await app.shows('sender', '1 returned');
  await app.connect('front', 'rest', 'side');
  await app.send('sender');
  await app.shows('strays', '1 ready');
  await expect(app.events.filter({ hasText: 'queued' })).toContainText('front → rest (alternate) → strays');
});

test('a headers binding is edited on its label, and its values keep their types', async ({ app }) => {
  await app.openFile({
    producers: [
      { name: 'number', exchange: 'sorter', headers: { pages: 3 } },
      { name: 'text', exchange: 'sorter', headers: { pages: '3' } },
    ],
    exchanges: [{ name: 'sorter', type: 'headers' }],
    queues: [{ name: 'short' }],
  });
  await app.connect('sorter', 'short');
  await app.label('sorter', 'short').fill('any: pages=3, format=pdf');
  await app.send('number');
  await app.send('text');
  await app.shows('sorter', '1 unroutable');
  await app.shows('short', '1 ready');
  expect((await app.saved()).bindings[0].arguments).toEqual({ 'x-match': 'any', pages: 3, format: 'pdf' });
});

test('typing a new name carries every reference along, as one step of undo', async ({ app, page }) => {
  await app.open('reject-and-retry');
  const before = await app.saved();
  await app.select('work');
  await app.field('Name').fill('');
  // On the way, the text is the name of the other exchange.
  await app.field('Name').pressSequentially('retry.in');
  await app.field('Name').press('Enter');
  const after = await app.saved();
  expect(JSON.stringify(after)).toBe(JSON.stringify(before).replaceAll('"work"', '"retry.in"'));
  await page.getByRole('button', { name: 'Undo' }).click();
  expect(await app.saved()).toEqual(before);
});

test('the inspector sets queue options, typed arguments and policies, and the broker has them', async ({
  app,
  page,
}) => {
  await app.open('simple');
  await app.select('simple.hello');
  await app.field('Type').selectOption('quorum');
  for (const [label, text] of Object.entries({
    'Queue expiry (ms)': '600000',
    'Max length': '7',
    'Max bytes': '900',
    'Delivery limit': '2',
  })) {
    await app.fill(label, text);
  }
  await app.field('Overflow').selectOption('reject-publish');
  await app.field('Single active consumer').check();
  await app.inspector.getByRole('button', { name: 'Add argument' }).click();
  await app.field('Name of argument').last().fill('x-owner');
  await app.field('Type of argument').last().selectOption('list');
  await app.field('Value of argument').last().fill('["ops", 1]');
  await app.field('Max length').fill('many');
  await expect(app.inspector).toContainText('"many" is not a number');
  await app.field('Max length').press('Escape');

  await page.getByRole('button', { name: 'Deselect' }).click();
  await app.button('Policies').click();
  await page.getByRole('button', { name: 'Add policy' }).click();
  await app.fill('Pattern', '^simple');
  await app.shows('simple.hello', 'policy policy-1');
  await app.send('publisher');
  await app.shows('consumer', '1 received');

  expect((await api(`queues/${app.vhost()}/simple.hello`)).arguments).toEqual({
    'x-queue-type': 'quorum',
    'x-expires': 600000,
    'x-max-length': 7,
    'x-max-length-bytes': 900,
    'x-delivery-limit': 2,
    'x-overflow': 'reject-publish',
    'x-single-active-consumer': true,
    'x-owner': ['ops', 1],
  });
  expect(await api(`policies/${app.vhost()}/policy-1`)).toMatchObject({
    pattern: '^simple',
    definition: { 'max-length': 1000 },
  });
});

test('nodes are added by click, moved and deleted, and a reload keeps the drawing', async ({ app, page }) => {
  await app.openEmpty();
  for (const kind of ['Queue', 'Queue', 'Consumer'])
    await page.getByRole('button', { name: kind, exact: true }).click();
  const [one, two] = [await app.node('queue-1').boundingBox(), await app.node('queue-2').boundingBox()];
  expect(two.y).toBeGreaterThan(one.y + one.height);
  await app.drag([one.x + 90, one.y + 16], [one.x - 210, one.y + 216]);
  expect((await app.node('queue-1').boundingBox()).x).toBeLessThan(one.x - 200);
  await app.select('queue-2');
  await page.keyboard.press('Delete');
  const drawn = await app.saved();
  expect(drawn.queues.map(({ name }) => name)).toEqual(['queue-1']);
  await page.reload();
  expect(await app.saved()).toEqual(drawn);
});

test('a broken file is refused with its cause, and the open drawing stays', async ({ page, app }) => {
  await app.openFile('{"warren": 1,\n "queues": [{"name": 7}]}');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText(
    '"test.json" cannot be opened. At line 2, column 14: queues[0].name: expected string',
  );
  await expect(app.node('exchange.topic')).toBeVisible();
});
