import { apiClient } from '../../test/support/servers/classroom';
import { expect, test as base } from '../support';

const test = base.extend({
  /** A presentation whose viewers may send, with its dialog open. */
  show: async ({ app, page, server }, provide) => {
    await app.open('simple');
    await app.present();
    const link = await page.getByLabel('Link', { exact: true }).inputValue();
    const path = `presentations/${link.split('/').at(-1)}/steps`;
    const viewerSends = async () =>
      (await apiClient(server.url)('POST', path, { do: 'send', producer: 'publisher' })).status;
    await page.getByLabel('Let viewers send').check();
    await expect.poll(viewerSends).toBe(200);
    await provide({ link, viewerSends });
  },
});

test.use({ builtin: true });

const alertOf = (page, text) => page.getByRole('alert').filter({ hasText: text });

test('Stop presenting during a network cut is shown as pending, and takes effect afterwards', async ({
  app,
  page,
  context,
  show,
}) => {
  const warning = alertOf(page, 'The presentation has not stopped yet.');
  await context.setOffline(true);
  await app.button('Stop presenting').click();
  await expect(warning).toContainText('Viewers can still watch and send');
  await page.keyboard.press('Escape');
  await expect(page.getByTestId('audience')).toHaveText('Stopping…');
  await expect(warning).toBeVisible();
  expect(await show.viewerSends()).toBe(200);

  await context.setOffline(false);
  await expect(page.getByTestId('audience')).toHaveCount(0);
  await expect(warning).toHaveCount(0);
  expect(await show.viewerSends()).toBe(404);
});

test('a Stop that has not reached the server survives a reload', async ({ app, page, show }) => {
  await page.route('**/api/presentations/*', (route) => route.fulfill({ status: 502, body: 'Bad Gateway' }));
  await app.button('Stop presenting').click();
  await page.reload();
  await expect(alertOf(page, 'The presentation has not stopped yet.')).toBeVisible();
  await page.unrouteAll();
  await expect(page.getByTestId('audience')).toHaveCount(0);
  expect(await show.viewerSends()).toBe(404);
});

test('during a network cut the page shows whether viewers can really send, and sending can be switched off', async ({
  page,
  show,
}) => {
  const [box, warning] = [page.getByLabel('Let viewers send'), alertOf(page, 'Viewers can still send.')];
  let isCut = false;
  const sockets = [];
  await page.route(/\/api\/|\/socket\.io\//, (route) => (isCut ? route.abort() : route.continue()));
  await page.routeWebSocket(/socket\.io/, (socket) =>
    isCut ? socket.close() : sockets.push(socket, socket.connectToServer()),
  );
  await page.reload();
  await expect(page.getByTestId('audience')).toHaveText('0 watching');
  await page.getByTestId('audience').click();
  await expect(box).toBeChecked();

  isCut = true;
  for (const socket of sockets) await socket.close();
  await expect(page.getByRole('dialog')).toContainText('Connecting…');
  await expect(box).toBeChecked();
  await expect(alertOf(page, 'Viewers do not see your changes.')).toContainText('They can still send');
  await box.uncheck();
  await expect(warning).toBeVisible();
  expect(await show.viewerSends()).toBe(200);

  isCut = false;
  await expect(warning).toHaveCount(0);
  expect(await show.viewerSends()).toBe(403);
  await expect(box).not.toBeChecked();
});

test('a duplicated tab does not take the presentation over', async ({ page, show }) => {
  const [copy] = await Promise.all([
    page.waitForEvent('popup'),
    page.evaluate(() => void window.open(location.href)),
  ]);
  await expect(copy.getByTestId('broker')).toBeVisible();
  await expect(copy.getByTestId('audience')).toHaveCount(0);
  await expect(page.getByRole('dialog', { name: 'You are presenting' })).toContainText('0 watching');
  expect(await show.viewerSends()).toBe(200);
});

test('a viewer is told once that the run has ended', async ({ page, context, server, show }) => {
  const viewer = await context.newPage();
  await viewer.goto(show.link);
  await expect(viewer.getByText('The presenter lets you send.')).toBeVisible();
  const { run } = await page.evaluate(() => JSON.parse(sessionStorage.getItem('warren.run')));
  await apiClient(server.url)('DELETE', `runs/${run.id}`, undefined, run.token);
  await expect(viewer.getByRole('note').filter({ hasText: 'The run has ended.' })).toHaveText(
    "The run has ended. The run's owner reset or deleted it.",
  );
});
