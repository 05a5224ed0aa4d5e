import { delayKey, delayLevels } from '../../test/support/documents/delay-levels';
import { expect, test } from '../support';

const manifests = `apiVersion: rabbitmq.com/v1beta1
kind: Exchange
metadata: { name: orders }
spec: { name: orders, type: topic, durable: true }
---
apiVersion: v1
kind: Secret
metadata: { name: mq }
stringData:
  definitions.json: '{"queues": [{"name": "billing", "durable": true, "auto_delete": false}]}'
`;

const paste = (page, text) =>
  page.evaluate((pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', pasted);
    document.body.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  }, text);

test('pasted Kubernetes manifests are drawn, and pasted Terraform gets advice', async ({ app, page }) => {
  await app.open();
  await paste(page, manifests);
  await expect(page.getByRole('dialog')).toContainText('was read as Kubernetes resources');
  await expect(page.getByRole('dialog')).toContainText('stringData["definitions.json"] of Secret "mq"');
  await app.button('Done').click();
  await expect.poll(async () => (await app.names()).sort()).toEqual(['billing', 'orders']);

  await paste(page, 'resource "rabbitmq_queue" "jobs" {\n  name = "jobs"\n}');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText(/Terraform.*From a live broker/);
});

test('repeated problems are one entry, which opens, reveals and fixes its objects', async ({ app, page }) => {
  const bindings = ['a', 'b', 'c'].map((key) => ({
    source: 'amq.topic',
    destination: 'gone',
    routing_key: key,
  }));
  const queues = ['one', 'two', 'three'].map((name) => ({ name, arguments: { 'x-message-ttl': 5 } }));
  await app.openFile(JSON.stringify({ queues, bindings }));
  const toFix = page.getByRole('dialog').getByRole('region', { name: 'To fix' });
  await expect(toFix.getByRole('listitem')).toHaveText([/no queue "gone".*2 more like it.*"b" and "c"/]);
  await app.button('Show the problems').click();

  const panel = page.getByRole('tabpanel', { name: 'Problems' });
  await app.button('Declare queue "gone" (3)').click();
  await expect(panel.getByRole('listitem')).toHaveText([/Queue "one".*2 more like it: "two" and "three"/]);
  await panel.getByRole('button', { name: /2 more like it/ }).click();
  await panel.getByRole('button', { name: /Queue "three"/ }).click();
  await expect(app.field('Name')).toHaveValue('three');
  await app.button('Fix all 3').click();
  await expect(panel.getByRole('listitem')).toHaveCount(0);
  await expect(app.node('two.dead')).toHaveCount(1);
});

test("a journey through Celery's delay levels is summarised, and opens in full", async ({ app }) => {
  const producers = [{ name: 'worker', exchange: 'celery_delayed_27', routing_key: delayKey(5) }];
  await app.openFile({ ...delayLevels(10), producers });
  await app.node('worker').getByRole('button', { name: 'Send', exact: true }).dispatchEvent('click');
  await app.events.filter({ hasText: '#1' }).first().click();

  const visits = app.inspector.getByText(/^At celery_delayed_/);
  await expect(app.inspector).toContainText('It passes through 26 exchanges and reaches celery_delayed_2.');
  await expect(app.inspector).toContainText(
    'through 26 exchanges, from celery_delayed_27 to celery_delayed_2.',
  );
  await expect(visits).toHaveCount(4, { timeout: 20_000 });
  await app.button('Show the 25 exchanges').click();
  await expect(visits).toHaveCount(29);
});
