import { firstPageKilobytes, MOST_KILOBYTES } from '../test/support/first-page';
import { expect, test } from './support';

test('the first page brings little script', async ({ page, server }) => {
  expect(await firstPageKilobytes(page, server.url)).toBeLessThanOrEqual(MOST_KILOBYTES);
});

test('a press is answered once its code has come, and code that cannot come is asked for again', async ({
  page,
  app,
}) => {
  await app.open();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route('**/_next/**/*.js', (route) => released.then(() => route.fallback()));
  await app.button('Examples').click();
  await expect(page.getByRole('menu')).toHaveCount(0);
  release();
  await expect(page.getByRole('menu')).toBeVisible();
  await page.keyboard.press('Escape');
  await expect(app.button('Examples')).toBeFocused();
  await page.waitForLoadState('networkidle');

  await page.route('**/_next/**/*.js', (route) => route.abort());
  await app.tab('Charts');
  await expect(app.toast).toContainText('could not be fetched');
  await expect(app.node('exchange.topic')).toBeVisible();
  await page.unrouteAll();
  await app.tab('Events');
  await app.tab('Charts');
  await expect(page.getByRole('tabpanel', { name: 'Charts' })).not.toContainText('Loading…');
});
