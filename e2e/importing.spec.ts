import { createRequire } from 'node:module';
import { strFromU8, unzipSync } from 'fflate';
import { largeDefinitions } from '../test/support/documents/large-definitions';
import { api } from '../test/support/servers/test-broker';
import { expectAccessible } from './accessible';
import { expect, test } from './support';

const lasting = { vhost: 'shop', durable: true, auto_delete: false };
const bound = (source, destination, routing_key) => ({
  ...{ source, vhost: 'shop', destination, destination_type: 'queue', routing_key },
});
const shop = {
  users: [{ name: 'ann', password_hash: 'HASH' }],
  vhosts: [{ name: 'shop' }],
  exchanges: [
    { name: 'orders', type: 'topic', internal: false, ...lasting },
    { name: 'dead', type: 'fanout', ...lasting },
  ],
  queues: [{ name: 'billing', ...lasting }],
  bindings: [bound('orders', 'billing', 'order.*'), bound('dead', 'morgue', '')],
  policies: [
    { name: 'dlx', vhost: 'shop', pattern: '^billing$', definition: { 'dead-letter-exchange': 'dead' } },
  ],
};

const section = (page, name) => page.getByRole('dialog').getByRole('region', { name });

const choose = (page, name, text) =>
  page.locator('input[type=file]').setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });

test.beforeEach(({ page }) =>
  page.addInitScript({ path: createRequire(import.meta.url).resolve('axe-core') }),
);

test('dropped definitions are reported, fixed and run straight away @both', async ({ page, app }) => {
  await app.open();
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], 'production.txt'));
    return transfer;
  }, JSON.stringify(shop));
  await page.locator('.react-flow').dispatchEvent('drop', { dataTransfer });

  await expect(section(page, 'Came in')).toContainText(
    'Vhost "shop": 2 exchanges, 1 queue, 2 bindings, 1 policy.',
  );
  await expect(section(page, 'Repaired')).toContainText('"internal" is taken as false');
  await expect(section(page, 'Left out')).toContainText('1 user');
  await expect(section(page, 'To fix')).toContainText('"morgue"');
  await expectAccessible(page, 'the report');
  await expect(page.locator('[aria-busy=true]')).toHaveCount(0);
  await app.button('Fix 1 error').click();
  await expect(page.locator('.react-flow')).toContainText('(policy)');

  await app.node('orders').getByTitle('orders in shop').click();
  await app.button('Publish a message').click();
  await app.shows('billing', '1 ready');
  await app.node('billing').getByTitle('billing in shop').click();
  await app.button('Attach a consumer').click();
  await app.shows('consumer-1', '1 received');
  expect(await app.saved()).toMatchObject({ title: 'production', consumers: [{ vhost: 'shop' }] });
});

test('pasted Spring XML asks for the values that it lacks', async ({ page, app }) => {
  await app.open();
  await page.evaluate(() => {
    const clipboardData = new DataTransfer();
    clipboardData.setData(
      'text/plain',
      '<beans xmlns:mq="http://www.springframework.org/schema/rabbit"><mq:queue name="${stage}.${name:jobs}"/></beans>',
    );
    document.body.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  });
  await expect(page.getByRole('dialog').getByRole('textbox')).toHaveCount(1);
  await page.getByLabel('stage').fill('test');
  await page.keyboard.press('Enter');
  await app.button('Done').click();
  await expect.poll(app.names).toEqual(['test.jobs']);
});

test('broken text gets its line and column, and neither it nor the drawing is lost', async ({
  page,
  app,
}) => {
  await app.open();
  const before = await app.saved();
  await app.menu('File', 'Import a topology');
  const text = '{"queues": [\n  {"name": "a"}\n  {"name": "b"}\n]}';
  await page.getByLabel('Text to import').fill(text);
  await app.button('Import the text').click();
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText(
    'line 3, column 3: a comma is expected',
  );
  await expect(page.getByLabel('Text to import')).toHaveValue(text);
  await expectAccessible(page, 'the sources');
  await page.keyboard.press('Escape');
  expect(await app.saved()).toEqual(before);
});

test('when a file is too large to draw, a part of a vhost is picked', async ({ page, app }) => {
  await app.open();
  await choose(page, 'all.json', JSON.stringify(largeDefinitions(12_000, 2)));
  await page.getByRole('combobox', { name: 'Vhost' }).selectOption('tenant-1');
  await page.getByRole('searchbox').fill('service-123.');
  await page.getByRole('checkbox', { name: /service-123/ }).check();
  await expect(page.getByRole('dialog')).toContainText(
    'This draws 1 exchange, 1 queue, 10 bindings, 1 policy.',
  );
  await expectAccessible(page, 'the choice of a part');
  await app.button('Open this part').click();
  await expect(section(page, 'Left out')).toContainText('What was not chosen: 11 exchanges, 1,199 queues');
  await app.button('Done').click();
  await expect.poll(app.names).toEqual(['events.region-1', 'service-123.inbox', 'amq.fanout']);
});

test("a vhost of the server's broker is read", async ({ page, app }) => {
  const vhost = `live-${Date.now()}`;
  await api(`vhosts/${vhost}`, 'PUT');
  try {
    await api(`queues/${vhost}/really-there`, 'PUT', { durable: true });
    await app.open();
    await app.menu('File', 'Import a topology');
    await page.getByLabel('Vhost to read').selectOption({ label: `Vhost ${vhost}` });
    await app.button('Read the broker').click();
    await expect(section(page, 'Came in')).toContainText(`Vhost "${vhost}": 1 queue.`);
    await expect(app.node('really-there')).toBeAttached();
  } finally {
    await api(`vhosts/${vhost}`, 'DELETE');
  }
});

test('every format has a preview, and can be copied and downloaded', async ({ page, context, app }) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await app.open('topics');
  await app.menu('Export', 'Export code or definitions');
  const [format, preview] = [page.getByLabel('Format'), section(page, 'Preview')];
  await expect(section(page, 'Left out')).toContainText('has no place in a definitions file');
  await app.button('Copy').click();
  expect(JSON.parse(await page.evaluate(() => navigator.clipboard.readText())).exchanges).toMatchObject([
    { name: 'exchange.topic' },
  ]);
  expect(String(await app.downloaded(() => app.button('Download').click()))).toBe(
    await preview.textContent(),
  );

  for (const label of await format.getByRole('option').allTextContents()) {
    await format.selectOption({ label });
    await expect(preview).toContainText('.orange.');
  }
  await format.selectOption('spring-boot');
  await page.getByLabel('File', { exact: true }).selectOption({ label: 'pom.xml' });
  await expect(preview).toContainText('spring-boot-starter-amqp');
  await expectAccessible(page, 'the export');
  const zip = unzipSync(await app.downloaded(() => page.getByRole('button', { name: /^Download/ }).click()));
  expect(strFromU8(zip['pom.xml'])).toBe(await preview.textContent());
});
