import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@playwright/test';
import { services } from '../test/support/documents/overview-topologies';
import { firstPageKilobytes, MAX_KILOBYTES } from '../test/support/page/first-page';
import { serve } from '../test/support/servers/processes';
import { countShown, framesOver, launchBrowser, openDrawing } from './browser';
import { compareWithBaseline, median } from './measure';
import { busyDrawing, largeDrawing } from './page-drawings';

const IN_FLIGHT = 10_000;
/** A message's dot travels for 1.8 s, so this rate keeps `IN_FLIGHT` messages on the canvas. */
const MESSAGES_PER_SECOND = 6_000;
const IDLE_MS = 1_000;
const BUSY_MS = 3_000;
/** Twice a frame, so that no frame goes without a move. */
const MOVE_MS = 8;

/** A suite that has the built server, with the built-in broker, and a page. */
const onPage = (suite) =>
  async function* () {
    const [server, { page, close }] = await Promise.all([serve(['--broker', 'builtin']), launchBrowser()]);
    try {
      yield* suite(page, server.url);
    } finally {
      await close();
      await server.stop();
    }
  };

const nodeNamed = (page, name) => page.locator(`.react-flow__node:has([data-name="${name}"])`);

export const script = onPage(async function* (page, url) {
  const value = await median(async () => {
    const visitor = await page.context().browser().newPage();
    return firstPageKilobytes(visitor, url).finally(() => visitor.close());
  }, 3);
  yield {
    name: 'script on the first page, gzipped, in KB',
    value,
    target: MAX_KILOBYTES,
    detail: 'all that a first visit fetches or has inline',
  };
});

export const flight = onPage(async function* (page, url) {
  await openDrawing(page, url, busyDrawing(MESSAGES_PER_SECOND));
  const dots = page.getByTestId('dots');
  const pressAll = (name) =>
    page.getByRole('button', { name }).evaluateAll((all) => all.forEach((button) => button.click()));
  const flying = async () => Number(await dots.getAttribute('data-flying'));
  const slowPolling = { timeout: 60_000, intervals: [250] };
  let [minInFlight, sent] = [Infinity, 0];

  const busy = async () => {
    await pressAll(/^Repeat/);
    await expect(page.getByRole('button', { name: /^Stop repeating/ })).toHaveCount(5, slowPolling);
    await expect.poll(flying, slowPolling).toBeGreaterThanOrEqual(IN_FLIGHT);
    await sleep(1_000);
    const { rate, seen } = await framesOver(dots, 'data-flying', BUSY_MS);
    minInFlight = Math.min(minInFlight, ...seen);
    if (minInFlight < IN_FLIGHT) throw new Error(`Only ${minInFlight} messages were in flight in one frame.`);

    await pressAll(/^Stop repeating/);
    await expect(page.getByRole('button', { name: /^Repeat/ })).toHaveCount(5, slowPolling);
    await expect.poll(flying, slowPolling).toBe(0);
    sent = await countShown(page, 'producer', 'sent');
    await expect.poll(() => countShown(page, 'consumer', 'received'), slowPolling).toBe(sent);
    await expect.poll(() => countShown(page, 'queue', 'ready'), slowPolling).toBe(0);
    return rate;
  };
  const [rate, idle] = await compareWithBaseline(
    busy,
    async () => (await framesOver(dots, 'id', IDLE_MS)).rate,
  );
  yield {
    name: 'frames with 10,000 messages in flight on 50 nodes, against the idle page',
    value: rate / idle,
    target: 0.85,
    atLeast: true,
    detail: `${rate.toFixed(1)} against ${idle.toFixed(1)} a second, with ${minInFlight} or more in the air, and all ${sent} counted`,
  };
});

export const drag = onPage(async function* (page, url) {
  await openDrawing(page, url, largeDrawing());
  await expect(page.locator('.react-flow__node')).toHaveCount(500);
  await expect(page.locator('.react-flow__edge')).toHaveCount(1_000);
  const node = nodeNamed(page, 'exchange-44');
  const input = await page.context().newCDPSession(page);

  const dragging = async () => {
    const box = await node.boundingBox();
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x, y + 5, { steps: 2 });
    // Move in a circle, without waiting for the page to respond.
    const [start, moves] = [performance.now(), []];
    const timer = setInterval(() => {
      const angle = (performance.now() - start) / 300;
      const at = { x: x + 60 * Math.sin(angle), y: y + 60 - 60 * Math.cos(angle) };
      moves.push(input.send('Input.dispatchMouseEvent', { type: 'mouseMoved', button: 'left', ...at }));
    }, MOVE_MS);
    const { rate, seen } = await framesOver(node, 'style', BUSY_MS).finally(() => clearInterval(timer));
    await Promise.all(moves);
    await page.mouse.move(x, y);
    await page.mouse.up();
    const moved = seen.filter((style, index) => style !== seen[index - 1]).length;
    if (moved < seen.length * 0.9) throw new Error(`The node moved in ${moved} of ${seen.length} frames.`);
    return rate;
  };
  const idling = async () => {
    await sleep(IDLE_MS);
    return (await framesOver(node, 'id', IDLE_MS)).rate;
  };

  for (const view of ['all in view', 'zoomed in to read']) {
    if (view !== 'all in view') {
      await page.keyboard.press('/');
      await page.getByRole('dialog').getByRole('combobox').fill('exchange-44');
      await page.keyboard.press('Enter');
      await idling();
    }
    const [rate, idle] = await compareWithBaseline(dragging, idling);
    yield {
      name: `frames while dragging a node among 500 with 1,000 bindings, ${view}, against the idle page`,
      value: rate / idle,
      target: 0.75,
      atLeast: true,
      detail: `${rate.toFixed(1)} against ${idle.toFixed(1)} a second`,
    };
  }
});

export const pan = onPage(async function* (page, url) {
  await openDrawing(page, url, services(27, 73), 'Overview');
  const viewport = page.locator('.react-flow__viewport');
  const input = await page.context().newCDPSession(page);

  const panning = async () => {
    const [x, y] = [800, 400];
    await page.mouse.move(x, y);
    await page.mouse.down({ button: 'middle' });
    // Move in a circle that is half as tall as the canvas, without waiting for the page to respond.
    const [start, moves] = [performance.now(), []];
    const timer = setInterval(() => {
      const angle = (performance.now() - start) / 300;
      const at = { x: x - 200 + 200 * Math.cos(angle), y: y - 200 * Math.sin(angle) };
      moves.push(
        input.send('Input.dispatchMouseEvent', { type: 'mouseMoved', button: 'middle', buttons: 4, ...at }),
      );
    }, MOVE_MS);
    const { rate, seen } = await framesOver(viewport, 'style', BUSY_MS).finally(() => clearInterval(timer));
    await Promise.all(moves);
    await page.mouse.move(x, y);
    await page.mouse.up({ button: 'middle' });
    const moved = seen.filter((style, index) => style !== seen[index - 1]).length;
    if (moved < seen.length * 0.9) throw new Error(`The view moved in ${moved} of ${seen.length} frames.`);
    return rate;
  };
  const idling = async () => {
    await sleep(IDLE_MS);
    return (await framesOver(viewport, 'id', IDLE_MS)).rate;
  };

  const views = {
    'as groups': () => expect(page.locator('[data-kind=group]')).toHaveCount(27),
    'expanded and zoomed in to read': async () => {
      await page.getByRole('button', { name: 'Groups' }).click();
      await page.getByRole('button', { name: 'Expand all' }).click();
      await page.keyboard.press('Escape');
      await expect(page.locator('[data-kind=group]')).toHaveCount(0, { timeout: 30_000 });
    },
    'expanded and all in view': async () => {
      await page.getByRole('button', { name: 'Fit to view' }).click();
      await expect(page.locator('.react-flow__node')).toHaveCount(2_000, { timeout: 30_000 });
    },
  };
  for (const [view, show] of Object.entries(views)) {
    await show();
    await idling();
    const [rate, idle] = await compareWithBaseline(panning, idling);
    yield {
      name: `frames while panning the overview of 2,000 nodes, ${view}, against the idle page`,
      value: rate / idle,
      target: 0.75,
      atLeast: true,
      detail: `${rate.toFixed(1)} against ${idle.toFixed(1)} a second`,
    };
  }
});
