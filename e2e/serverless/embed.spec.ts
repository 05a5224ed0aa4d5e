import { examples } from '../../lib/lessons/examples';
import { measureCanvas } from '../canvas-measures';
import { createPageDriver } from '../support';
import { expect, fragmentOf, test } from './embed-support';

const topics = `/embed/${fragmentOf(examples.topics)}`;

/** It has no layout, as if it was written by hand. */
const jobs = {
  title: 'Jobs "<b>" & more',
  queues: [{ name: 'jobs' }],
  producers: [{ name: 'app', exchange: '', routing_key: 'jobs' }],
  consumers: [{ name: 'clerk', queue: 'jobs', mode: 'by-hand' }],
  script: [
    { do: 'send', producer: 'app' },
    { do: 'wait', ms: 500 },
    { do: 'send', producer: 'app' },
  ],
};
const loop = `/embed/?loop${fragmentOf(jobs)}`;

const zoomOf = ({ frame }) =>
  frame
    .locator('.react-flow__viewport')
    .evaluate((view) => new DOMMatrix(getComputedStyle(view).transform).a);

test('the code from Share plays in a page of another site, explains, and stores nothing', async ({
  page,
  blog,
  server,
}) => {
  const editor = createPageDriver(page, server.url);
  await editor.open('topics');
  await editor.button('Share').click();
  await expect(page.getByRole('dialog')).toContainText(/record a script first.*warren site/);
  await expect(page.getByLabel('Embed code')).toHaveValue(/^<iframe .*loading="lazy"/);
  const code = await page.getByLabel('Embed code').inputValue();
  const requests = [];
  page.on('request', (request) => requests.push(new URL(request.url()).pathname));

  const embed = await blog.open(code, { width: 360 });
  await embed.send('publisher', 'lazy.pink.fox');
  await embed.shows('consumer-2', '1 received');
  await embed.shows('consumer-1', '0 received');
  for (const width of [360, 600, 900]) {
    await page
      .locator('iframe')
      .evaluate((frame, px) => (frame.parentElement.style.width = `${px}px`), width);
    await expect.poll(() => embed.frame.evaluate(() => innerWidth)).toBe(width - 2);
    await expect.poll(() => measureCanvas(embed.frame)).toMatchObject({ outOfView: [], overlapping: [] });
    expect(await zoomOf(embed)).toBeGreaterThanOrEqual(1);
  }

  await embed.button('Why').click();
  const why = embed.frame.getByRole('complementary', { name: 'Why' });
  await expect(why).toContainText(/Message 1.*lazy\.pink\.fox.*Why it went there/);
  await embed.send('publisher', 'quick.brown.fox');
  await expect(why).toContainText(/Message 2.*quick\.brown\.fox/);
  await embed.button('Previous message').click();
  await expect(why).toContainText('Message 1');
  expect((await embed.seen()).storage).toEqual([]);
  expect(requests.filter((path) => !/^\/(embed\/|assets\/.*)?$/.test(path))).toEqual([]);

  const [tab] = await Promise.all([
    page.context().waitForEvent('page'),
    embed.frame.getByRole('link', { name: 'Open in Warren' }).click(),
  ]);
  await expect(tab.getByTestId('drawing-title')).toContainText('Topics');
});

test('a reader acks by hand and steps back, but cannot move or delete anything', async ({ page, blog }) => {
  const embed = await blog.open(blog.code(`/embed/${fragmentOf(jobs)}`), { width: 1200 });
  await embed.send('app');
  await embed.shows('jobs', '1 unacked');
  await embed.press('clerk', 'Ack');
  await embed.shows('jobs', '0 unacked');
  await embed.button('Step back').click();
  await embed.shows('jobs', '1 unacked');

  const positions = () =>
    embed.frame.locator('.react-flow__node').evaluateAll((all) => all.map(({ style }) => style.transform));
  const [before, { x, y }] = [await positions(), await embed.node('jobs').boundingBox()];
  await page.mouse.click(x + 50, y + 12);
  await page.mouse.down();
  await page.mouse.move(x + 50, y + 90, { steps: 4 });
  await page.mouse.up();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Delete');
  expect(new Set(before).size).toBe(3);
  expect(await positions()).toEqual(before);
});

test.describe('with a touch screen', () => {
  test.use({ hasTouch: true });

  test('the wheel and one finger scroll the page, and Ctrl with the wheel or two fingers zoom', async ({
    page,
    blog,
  }) => {
    const embed = await blog.open(blog.code(topics));
    await expect(embed.node('queue-1')).toBeVisible();
    const zoom = await zoomOf(embed);
    await embed.node('queue-1').hover();
    await page.mouse.wheel(0, 60);
    await expect.poll(blog.scrolled).toBe(60);

    const session = await page.context().newCDPSession(page);
    const touch = async (pointsAt) => {
      for (let step = 0; step <= 8; step++) {
        const type = step === 0 ? 'touchStart' : 'touchMove';
        await session.send('Input.dispatchTouchEvent', { type, touchPoints: pointsAt(step * 10) });
      }
      await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    };
    await touch((moved) => [
      { id: 0, x: 300 - moved, y: 200 },
      { id: 1, x: 400 + moved, y: 200 },
    ]);
    await expect.poll(() => zoomOf(embed)).toBeGreaterThan(1.5 * zoom);
    const pinched = await zoomOf(embed);
    await page.mouse.move(350, 150);
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, 300);
    await expect.poll(() => zoomOf(embed)).toBeLessThan(pinched);
    await page.keyboard.up('Control');
    expect(await blog.scrolled()).toBe(60);

    const view = embed.frame.locator('.react-flow__viewport');
    const position = await view.getAttribute('style');
    await touch((moved) => [{ x: 350, y: 250 - moved }]);
    await expect.poll(blog.scrolled).toBeGreaterThan(100);
    expect(await view.getAttribute('style')).toBe(position);
  });
});

test('a loop starts each round afresh, takes no focus, and yields to the reader', async ({ page, blog }) => {
  const embed = await blog.open(`<input autofocus><div style="height: 500px"></div>${blog.code(loop)}`);
  await embed.shows('app', '2 sent');
  await embed.shows('app', '1 sent');
  await embed.shows('app', '2 sent');
  await expect(page.locator('input')).toBeFocused();
  expect(await blog.scrolled()).toBe(0);
  await embed.send('app');
  await expect(embed.button('Play the script')).toBeVisible();
  await embed.shows('app', '3 sent');
  expect((await embed.seen()).workers).toBe(1);
});

test('a loop waits for a press if the reader prefers reduced motion', async ({ page, blog }) => {
  await page.emulateMedia({ reducedMotion: 'reduce' });
  const embed = await blog.open(blog.code(loop));
  await expect(embed.button('Idle')).toBeVisible();
  await embed.button('Play the script').click();
  await embed.shows('app', '2 sent');
  await embed.button('Stop the script').click();
  await expect(embed.button('Play the script')).toBeVisible();
});

test('an embed rests until it is seen and whenever it is not, and keeps the reader’s pause', async ({
  page,
  blog,
}) => {
  const repeating = {
    ...jobs,
    script: [
      { do: 'repeat', producer: 'app' },
      { do: 'wait', ms: 600_000 },
    ],
  };
  const code = blog.code(`/embed/?loop${fragmentOf(repeating)}`).replace('lazy', 'eager');
  const embed = await blog.open(`<div style="height: 2000px"></div>${code}`);
  await expect(embed.frame.getByRole('heading')).toHaveText(jobs.title);
  expect(await embed.seen()).toMatchObject({ frames: 0, workers: 0 });

  const clock = async () => parseFloat(await embed.frame.getByRole('timer').textContent());
  const framesIn = async (ms) => {
    const before = (await embed.seen()).frames;
    await page.waitForTimeout(ms);
    return (await embed.seen()).frames - before;
  };
  // A browser without a window has no hidden tabs, so the test only says that the tab is hidden.
  const setHidden = (value) =>
    embed.frame.evaluate((hidden) => {
      Object.defineProperty(document, 'hidden', { value: hidden, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  await blog.scrollTo(2000);
  await embed.shows('app', '1 sent');
  for (const setAway of [(isAway) => blog.scrollTo(isAway ? 0 : 2000), setHidden]) {
    await setAway(true);
    await expect.poll(() => framesIn(300)).toBe(0);
    const stoppedAt = await clock();
    expect(await framesIn(2_000)).toBe(0);
    await setAway(false);
    const resumedAt = await embed.frame.waitForFunction(
      (before) =>
        parseFloat(document.querySelector('[role=timer]').textContent) - before > 0.2
          ? parseFloat(document.querySelector('[role=timer]').textContent)
          : 0,
      stoppedAt,
    );
    expect(await resumedAt.jsonValue()).toBeLessThan(stoppedAt + 2);
  }

  await embed.button('Pause').click();
  await blog.scrollTo(0);
  await expect.poll(() => framesIn(300)).toBe(0);
  await blog.scrollTo(2000);
  await expect.poll(() => framesIn(300)).toBeGreaterThan(0);
  await expect(embed.button('Resume')).toBeVisible();
  // The script's long wait does not hold up the reader.
  await embed.button('Resume').click();
  await embed.press('app', 'Stop repeating 1/s');
  await expect(embed.button('Repeat 1/s')).toBeVisible();
});

test('the theme follows the system or the address, and never the editor’s choice', async ({
  page,
  blog,
  server,
}) => {
  const isDark = ({ frame }) =>
    frame
      .getByRole('heading')
      .evaluate(() => getComputedStyle(document.body).backgroundColor !== 'rgb(255, 255, 255)');
  await page.goto(server.url + topics);
  await page.evaluate(() => localStorage.setItem('warren.preferences', '{"theme":"dark"}'));
  await page.reload();
  expect(await isDark({ frame: page })).toBe(false);

  const embed = await blog.open(
    blog.code(topics, 300) + blog.code(topics.replace('#', '?theme=light#'), 300),
  );
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(() => isDark(embed)).toBe(true);
  expect(await isDark(await blog.embed(1))).toBe(false);
});

test('an embed cannot reach its server, and other pages refuse to be framed', async ({
  blog,
  server,
  request,
}) => {
  for (const path of ['/embed/', '/embed/lessons/simple/', '/embed/lessons/shared/']) {
    const response = await request.get(server.url + path);
    expect(response.headers()['content-security-policy']).toMatch(/connect-src 'none'$/);
    expect(await response.text()).toContain(`connect-src 'none'`);
    expect(await response.text()).not.toContain('serverBrokers');
  }
  for (const path of ['/', '/lessons/simple/', '/embed/nothing/'])
    expect((await request.get(server.url + path)).headers()['content-security-policy']).toContain(
      `frame-ancestors 'none'`,
    );
  const { frame } = await blog.open(blog.code(topics));
  expect(
    await frame.evaluate(() =>
      fetch('/api/runs').then(
        () => 'answered',
        () => 'blocked',
      ),
    ),
  ).toBe('blocked');
});

test('a missing or broken drawing, and one with an error, say what is wrong', async ({ blog }) => {
  const faulty = { ...jobs, bindings: [{ source: 'nowhere', destination: 'jobs' }] };
  const paths = ['/embed/', topics.slice(0, -40), `/embed/?loop${fragmentOf(faulty)}`];
  await blog.open(paths.map((path) => blog.code(path, 270)).join(''));
  for (const [index, text] of [/that part is missing/, /cut short/, /cannot run.*nowhere/].entries())
    await expect((await blog.embed(index)).frame.getByRole('alert').first()).toContainText(text);
});
