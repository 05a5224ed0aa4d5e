import { firstPageKilobytes, MAX_KILOBYTES } from '../test/support/page/first-page';
import { expect, test } from './support';

/** Delays every further script request until the returned function is called. */
async function holdScripts(page) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route('**/assets/*.js', (route) => released.then(() => route.fallback()));
  return release;
}

test('the first page loads little script', async ({ page, server }) => {
  expect(await firstPageKilobytes(page, server.url)).toBeLessThanOrEqual(MAX_KILOBYTES);
});

test('a click takes effect once its code has loaded, and code that fails to load is requested again', async ({
  page,
  app,
}) => {
  await app.open();
  const release = await holdScripts(page);
  await app.button('File').click();
  await expect(page.getByRole('menu')).toHaveCount(0);
  release();
  await expect(page.getByRole('menu')).toBeVisible();
  await page.keyboard.press('Escape');
  await expect(app.button('File')).toBeFocused();
  await page.waitForLoadState('networkidle');

  await page.route('**/assets/*.js', (route) => route.abort());
  await app.tab('Charts');
  await expect(app.toast).toContainText('could not be fetched');
  await expect(app.node('exchange.topic')).toBeVisible();
  await page.unrouteAll();
  await app.tab('Events');
  await app.tab('Charts');
  await expect(page.getByRole('tabpanel', { name: 'Charts' })).not.toContainText('Loading…');
});

test('text typed before a picker has loaded is kept for it, and does nothing on the canvas', async ({
  page,
  app,
}) => {
  await app.open();
  const release = await holdScripts(page);
  const nodes = await page.locator('.react-flow__node').count();
  await page.keyboard.press('Control+k');
  await page.keyboard.type('lesson ');
  release();
  const field = page.getByRole('dialog').getByRole('combobox');
  await expect(field).toBeFocused();
  await page.keyboard.type('12');
  await expect(field).toHaveValue('lesson 12');
  await expect(page.locator('.react-flow__node')).toHaveCount(nodes);
});

test('with the server gone from the start, a panel reports that and can be retried', async ({
  page,
  app,
}) => {
  await app.open();
  await page.route('**/assets/*.js', (route) => route.abort());
  await app.tab('Text');
  await expect(
    page.getByRole('alert').filter({ hasText: 'could not be fetched. Check the connection' }),
  ).toBeVisible();
  await page.unrouteAll();
  await app.button('Try again').click();
  await expect(page.locator('.cm-content')).toContainText('exchange.topic');
});
