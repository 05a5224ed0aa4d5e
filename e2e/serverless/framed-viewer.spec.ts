import { OWNER_HEADER } from '../../lib/host/protocol';
import { expect, test } from '../support';

test('a viewer in a frame never sends to a real broker, and never uses the owner’s key', async ({
  app,
  page,
  context,
  server,
}) => {
  await app.open('simple');
  await page.evaluate(() => localStorage.setItem('warren.owner', '"the-key-of-the-owner"'));
  await app.send('publisher');
  await app.present();
  const dialog = page.getByRole('dialog', { name: 'You are presenting' });
  const link = await dialog.getByLabel('Link', { exact: true }).inputValue();
  await dialog.getByRole('checkbox').first().click();
  await app.button('Back to the canvas').click();

  // Slides on the same host share its storage with the frame.
  const slides = await context.newPage();
  const html = `<iframe src="${link}" width="1200" height="700"></iframe>`;
  await slides.route(`${server.url}/slides`, (route) =>
    route.fulfill({ contentType: 'text/html', body: html }),
  );
  await slides.goto(`${server.url}/slides`);
  const viewer = slides.frameLocator('iframe');
  const send = viewer.locator('[data-name=publisher]').getByRole('button', { name: 'Send', exact: true });
  await expect(viewer.getByRole('note')).toContainText('not from inside another page');
  await expect(viewer.locator('[data-name=consumer]')).toContainText('1 received');
  await expect(send.and(viewer.locator(':enabled'))).toHaveCount(0);
  await expect(viewer.getByRole('link', { name: 'Open in a new tab' })).toHaveAttribute('href', link);

  await app.switchTo('Built-in broker');
  const [request] = await Promise.all([slides.waitForRequest('**/steps'), send.click()]);
  expect(request.headers()).not.toHaveProperty(OWNER_HEADER);
  await app.shows('consumer', '1 received');
});
