// The built-in broker in the browser, on a page that a Warren server has served.
import { limits } from '../../lib/document/limits';
import { createLessonDriver } from '../lesson-panel';
import { builtinServer, test as base, createPageDriver, expect } from '../support';

const test = base.extend({
  server: builtinServer,
});

const shop = (queue = {}, producer = {}) => ({
  producers: [{ name: 'sender', exchange: '', routing_key: 'jobs', ...producer }],
  queues: [{ name: 'jobs', arguments: queue }],
});

const notice = (page, text) => page.getByRole('alert').filter({ hasText: text });
const runTime = async (page) => parseFloat(await page.getByRole('timer').innerText());

/** Lists the page's requests to the API, and its sockets. */
function serverCalls(page) {
  const calls = [];
  page.on('request', (request) => /\/(api|socket\.io)\//.test(request.url()) && calls.push(request.url()));
  page.on('websocket', (socket) => calls.push(socket.url()));
  return calls;
}

test('a reload rejoins the run with its edits, time and pace, and a duplicated tab does not', async ({
  app,
  page,
  server,
}) => {
  const calls = serverCalls(page);
  await app.openFile(shop({ 'x-message-ttl': 3_600_000 }));
  await page.getByLabel('Speed').selectOption('10');
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  await app.add('Queue', 'other', 700, 480);
  await app.send('sender', 'other');
  await app.shows('other', '1 ready');
  const before = await runTime(page);

  for (const sent of [3, 4]) {
    await page.reload();
    await app.shows('jobs', '1 ready');
    await expect(page.getByLabel('Speed')).toHaveValue('10');
    await expect.poll(() => runTime(page)).toBeGreaterThan(before);
    await app.send('sender');
    await app.shows('other', `${sent - 1} ready`);
  }

  const [copy] = await Promise.all([
    page.waitForEvent('popup'),
    page.evaluate(() => void window.open(location.href)),
  ]);
  await expect(createPageDriver(copy, server.url).node('jobs')).toBeVisible();
  await expect(copy.getByTestId('broker')).toContainText('ready');
  expect(calls).toEqual([]);
});

test('a run that cannot keep up with its speed looks the same after Pause and a reload, and keeps its history', async ({
  app,
  page,
}) => {
  await app.openFile(shop({ 'x-max-length': 7 }, { rate: 2_000 }));
  await page.getByLabel('Speed').selectOption(String(limits.fastestSpeed));
  await app.press('sender', /^Repeat/);
  await app.shows('sender', /\d\d,\d{3} sent/);
  await app.button('Pause').click();
  const picture = async () => [await runTime(page), await app.node('sender').innerText()].join();
  let before;
  const hasSettled = async () => before === (before = await picture());
  await expect.poll(hasSettled, { intervals: [1_000] }).toBe(true);

  await page.reload();
  await expect.poll(picture).toBe(before);
  await app.button('Step back').click();
  await expect.poll(picture).not.toBe(before);
  await expect.poll(hasSettled, { intervals: [500] }).toBe(true);
  await app.shows('sender', /\d,\d{3} sent/);
});

test('a lesson rejoins its run after a reload', async ({ app, page, server }) => {
  await createLessonDriver(page, app, server.url).open('simple', 10);
  await app.send('publisher');
  await app.shows('publisher', '1 sent');
  await page.reload();
  await app.shows('publisher', '1 sent');
  await app.send('publisher');
  await app.shows('publisher', '2 sent');
});

test('a run that is too large to keep ends at a reload, with the reason, and keeps its drawing', async ({
  app,
  page,
}) => {
  await app.openFile(shop({}, { body: 'x'.repeat(limits.replayCharacters) }));
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  await page.reload();
  await expect(notice(page, 'The run has ended.')).toContainText('too large to keep in the browser');
  await app.button('Run again').click();
  await app.send('sender');
  await app.shows('jobs', '1 ready');
});

test('a runaway run leaves the page responsive, with exact counts, and Reset stops it', async ({
  app,
  page,
}) => {
  await app.openFile(shop({ 'x-max-length': 7 }, { rate: limits.ratePerSecond, burst: 50 }));
  await page.getByLabel('Speed').selectOption(String(limits.fastestSpeed));
  await page.evaluate(() => {
    globalThis.longestTaskMs = 0;
    new PerformanceObserver((list) => {
      globalThis.longestTaskMs = Math.max(
        globalThis.longestTaskMs,
        ...list.getEntries().map((task) => task.duration),
      );
    }).observe({ type: 'longtask' });
  });
  await app.press('sender', /^Repeat/);
  await app.shows('sender', /\d\d,\d{3} sent/);
  await app.shows('jobs', '7 ready');
  await app.button('Reset').click();
  await expect(page.getByTestId('broker')).toContainText('ready');
  // The limit leaves room for a machine that runs other tests.
  expect(await page.evaluate(() => globalThis.longestTaskMs)).toBeLessThan(1_500);
  await app.send('sender');
  await app.shows('jobs', '1 ready');
});

test('Send and Reset work after the network has gone', async ({ app, page, context }) => {
  await app.open('simple');
  await Promise.all([page.waitForEvent('worker'), page.mouse.move(400, 400)]);
  await page.waitForLoadState('networkidle');
  await expect
    .poll(() =>
      page.evaluate(() =>
        performance.getEntriesByType('resource').some(({ name }) => name.includes('recording-timeline')),
      ),
    )
    .toBe(true);
  await context.setOffline(true);
  for (let round = 0; round < 2; round++) {
    await app.send('publisher');
    await app.shows('consumer', '1 received');
    await expect(page.getByTestId('broker')).toContainText('running');
    await app.button('Reset').click();
    await expect(page.getByTestId('broker')).toContainText('ready');
  }
  await expect(notice(page, 'server')).toHaveCount(0);
});

test('a worker that cannot be loaded is reported, and Run again tries again', async ({
  app,
  page,
  context,
}) => {
  await context.route('**/run.worker-*.js', (route) => route.abort());
  await app.open('simple');
  await app.send('publisher');
  await expect(notice(page, 'The run could not start.')).toContainText('could not load the built-in broker');
  await context.unrouteAll();
  await app.button('Run again').click();
  await expect(page.getByTestId('broker')).toContainText('running');
});

test('presenting says first that the run moves to the server, and the next run is in the browser again', async ({
  app,
  page,
  context,
  server,
}) => {
  async function expectLocation(text) {
    await page.getByTestId('broker').click();
    await expect(page.getByRole('dialog', { name: 'Broker' })).toContainText(text);
    await page.keyboard.press('Escape');
    await expect(page.getByRole('dialog')).toHaveCount(0);
  }
  const calls = serverCalls(page);
  await app.openFile(shop());
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  await app.menu('View', 'Present to others');
  await expect(page.getByRole('dialog')).toContainText(/moves this run to the server.*without its messages/);
  await app.button('Cancel').click();
  await app.shows('jobs', '1 ready');
  expect(calls).toEqual([]);

  await app.menu('View', 'Present to others');
  await app.button('Move the run and present').click();
  const viewerPage = await context.newPage();
  await viewerPage.goto(await page.getByLabel('Link', { exact: true }).inputValue());
  const viewer = createPageDriver(viewerPage, server.url);
  await viewer.shows('jobs', '0 ready');
  await page.reload();
  await app.button('Reset').click();
  await app.send('sender');
  await viewer.shows('jobs', '1 ready');
  await expectLocation('This run is on the server, so that viewers can watch it.');

  await page.getByTestId('audience').click();
  await app.button('Stop presenting').click();
  await expect(page.getByTestId('audience')).toHaveCount(0);
  await app.shows('jobs', '1 ready');
  await expectLocation('This run is on the server. After Reset, the next run is in your browser.');
  await Promise.all([page.waitForResponse(/\/api\/runs\//), app.button('Reset').click()]);
  calls.length = 0;
  await app.send('sender');
  await app.shows('jobs', '1 ready');
  await expectLocation('This run is in your browser.');
  expect(calls).toEqual([]);
});

test('Flash sale plays without a request to the API or a socket', async ({ app, page, server }) => {
  const calls = serverCalls(page);
  await page.goto(`${server.url}/lessons/flash-sale/`);
  await page.getByLabel('Speed').selectOption('10');
  await app.button('Open the sale').click();
  await expect(page.getByText('and none was lost')).toBeVisible({ timeout: 60_000 });
  expect(calls).toEqual([]);
});
