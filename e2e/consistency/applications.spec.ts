import { connect } from 'amqplib';
import { expect, test } from '../support';

test("the page finds, explains and checks with an application's exchanges and queues", async ({
  app,
  page,
}) => {
  await app.openFile({
    producers: [{ name: 'desk', exchange: 'news' }],
    exchanges: [{ name: 'news', type: 'fanout' }],
  });
  const inspector = page.getByRole('complementary', { name: 'Inspector' });
  const warning = app.node('desk').getByRole('button', { name: '1 problem' });
  await expect(warning).toBeVisible();
  await app.menu('File', 'Connect an app');
  const connection = await connect(await page.getByLabel('URL', { exact: true }).inputValue());
  connection.on('error', () => {});
  await page.keyboard.press('Escape');

  const channel = await connection.createChannel();
  await channel.assertExchange('theirs', 'topic');
  await channel.assertQueue('audit', { maxLength: 50 });
  await channel.bindQueue('audit', 'theirs', 'order.*');
  await channel.bindQueue('audit', 'news', '');
  channel.publish('theirs', 'order.paid', Buffer.from('mine'));
  await app.shows('audit', '1 ready');
  await expect(warning).toHaveCount(0);

  await app.select('desk');
  await expect(inspector).toContainText('A fanout exchange ignores the key.');

  await app.events.filter({ hasText: 'published' }).click();
  await expect(inspector).toContainText('At theirs (topic)');

  await app.pick('/', 'theirs');
  await expect(inspector).toContainText('An application declared this exchange');
  await expect(inspector).toContainText('topic');
  await app.pick('/', 'audit');
  await expect(inspector).toContainText('x-max-length 50');
  await app.pick('/', 'order.*');
  await expect(inspector).toContainText('An application made this link');

  await channel.deleteQueue('audit');
  await expect(warning).toBeVisible();
  await connection.close();
});
