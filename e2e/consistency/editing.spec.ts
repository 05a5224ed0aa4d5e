import { expect, test } from '../support';

test.use({ builtin: true });

const shop = {
  producers: [{ name: 'sender', exchange: 'orders', routing_key: 'a.1' }],
  exchanges: [{ name: 'orders', type: 'topic' }],
  queues: [{ name: 'jobs' }],
  bindings: [{ source: 'orders', destination: 'jobs', routing_key: 'a.*' }],
};

const textOf = (page) => page.getByRole('textbox', { name: 'The document as text' });

test('an exchange that is cut and pasted is connected as before', async ({ app, page }) => {
  await app.openFile(shop);
  await app.select('orders');
  await expect(app.field('Name')).toHaveValue('orders');
  await page.keyboard.press('Control+d');
  await expect(app.label('orders-2', 'jobs')).toHaveValue('a.*');

  await app.select('orders');
  await page.keyboard.press('Control+x');
  await expect(app.node('orders')).toHaveCount(0);
  await page.keyboard.press('Control+v');
  await expect(app.label('orders', 'jobs')).toHaveValue('a.*');
  expect((await app.saved()).producers).toMatchObject(shop.producers);
});

test('text that is not applied survives a reload, and the header says so', async ({ app, page }) => {
  await app.openFile(shop);
  await app.tab('Text');
  await textOf(page).press('Control+Home');
  await page.keyboard.insertText('unfinished');
  const header = page.getByRole('banner');
  await expect(header).not.toContainText('Saved');

  const questions = [];
  page.on('dialog', (dialog) => {
    questions.push(dialog.type());
    return dialog.type() === 'confirm' ? dialog.dismiss() : dialog.accept();
  });
  await page.reload();
  await app.menu('File', 'New drawing');
  await header.getByRole('button', { name: 'Text not applied' }).click();
  await expect(textOf(page)).toContainText('unfinished{');
  expect(questions).toEqual(['beforeunload', 'confirm']);

  await textOf(page).press('Control+a');
  await page.keyboard.insertText('{"warren": 1, "queues": [{"name": "typed"}]}');
  await expect(app.node('typed')).toBeVisible();
  await page.reload();
  await expect(app.node('typed')).toBeVisible();
  await expect(header).toContainText('Saved');
});

test('a lesson asks before a reload loses text that is not applied', async ({ app, page, server }) => {
  await page.goto(`${server.url}/lessons/simple`);
  await app.tab('Text');
  await textOf(page).press('Control+Home');
  await page.keyboard.insertText('unfinished');
  const questions = [];
  page.on('dialog', (dialog) => questions.push(dialog.type()) && dialog.accept());
  await page.reload();
  expect(questions).toEqual(['beforeunload']);
});

test('Ctrl+Z with nothing to undo leaves the Text tab and the fields alone', async ({ app, page }) => {
  await app.openFile(shop);
  await app.tab('Text');
  await textOf(page).press('Control+Home');
  await page.keyboard.type('xy');
  await app.select('jobs');
  await page.keyboard.press('Control+z');
  await app.button('File').click();
  await page.keyboard.press('Control+z');
  await page.keyboard.press('Escape');
  await expect(textOf(page)).toContainText('xy{');

  await app.field('Name').press('End');
  await page.keyboard.type('-2\n');
  await expect(app.node('jobs-2')).toBeVisible();
  for (let press = 0; press < 3; press++) await page.keyboard.press('Control+z');
  await expect(app.field('Name')).toHaveValue('jobs');
  await expect(textOf(page)).toContainText('xy{');
});

test('what is typed in the past changes the present drawing, or the page says why not', async ({
  app,
  page,
}) => {
  await app.openFile(shop);
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  const label = app.label('orders', 'jobs');
  await label.fill('b.*');
  await app.select('sender');
  await app.fill('Name', 'shop');
  await expect(app.events.filter({ hasText: 'renamed' })).toHaveCount(1);
  const past = page.getByText('The drawing as it was then.');

  await page.getByLabel('Playhead').press('Home');
  await expect(label).toHaveValue('a.*');
  await label.fill('c.*');
  await label.press('Enter');
  await expect(past).toHaveCount(0);
  expect((await app.saved()).bindings).toMatchObject([{ routing_key: 'c.*' }]);

  await page.getByLabel('Playhead').press('Home');
  await app.node('sender').getByLabel('Routing key').fill('c.1');
  await expect(app.toast).toContainText('The producer "sender" is not in the present drawing');
  await expect(past).toHaveCount(0);
});
