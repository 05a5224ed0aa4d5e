import { connect } from 'amqplib';
import { createLessonDriver } from '../lesson-panel';
import { expect, test } from '../support';

/**
 * Starts recording a queue's counts on the canvas and in the charts, in every frame. Returns a function that
 * reads the samples.
 */
async function sample(page, queue) {
  await page.evaluate((name) => {
    const numberIn = (element, pattern) =>
      Number(pattern.exec(element?.textContent)?.[1].replaceAll(',', '') ?? NaN);
    const charted = (title) => document.querySelector(`figure[aria-label^="${title}"] [title="${name}"]`);
    window.samples = [];
    const look = () => {
      const node = document.querySelector(`[data-kind=queue][data-name="${name}"]`);
      const [ready, unacked] = [/([\d,]+) ready/, /([\d,]+) unacked/].map((pattern) =>
        numberIn(node, pattern),
      );
      const charts = ['Ready', 'Unacked'].map((title) => numberIn(charted(title), / ([\d,]+)$/));
      if (!Number.isNaN(ready)) window.samples.push({ ready, unacked, charts });
      requestAnimationFrame(look);
    };
    look();
  }, queue);
  return () => page.evaluate(() => window.samples.splice(0));
}

const most = (samples, count) => Math.max(...samples.map((one) => one[count]));
const disagreements = (samples) =>
  samples.filter(({ ready, unacked, charts }) => charts[0] !== ready || charts[1] !== unacked);

for (const broker of ['RabbitMQ', 'Built-in broker']) {
  test(`under load on ${broker}, a queue keeps to its limits and agrees with the charts`, async ({
    app,
    page,
  }) => {
    await app.openFile({
      producers: [{ name: 'shop', exchange: '', routing_key: 'orders', rate: 3_000, count: 4_000 }],
      queues: [{ name: 'orders', arguments: { 'x-max-length': 300, 'x-overflow': 'reject-publish' } }],
      consumers: [{ name: 'staff', queue: 'orders', mode: 'worker', instances: 8, prefetch: 4, work_ms: 50 }],
    });
    await app.switchTo(broker);
    await app.tab('Charts');
    await expect(page.getByText('Nothing to chart yet')).toBeVisible();
    const samples = await sample(page, 'orders');
    await app
      .node('shop')
      .getByRole('button', { name: /^Repeat/ })
      .click();
    await app.shows('shop', '4,000 sent');
    await app.shows('orders', '0 ready · 0 unacked');

    const seen = await samples();
    expect(most(seen, 'ready')).toBeLessThanOrEqual(300);
    expect(most(seen, 'ready')).toBeGreaterThan(200);
    expect(most(seen, 'unacked')).toBe(32);
    expect(disagreements(seen)).toEqual([]);
  });
}

test('a lesson’s text waits for the canvas, and has the peak that the canvas showed', async ({
  app,
  page,
  server,
}) => {
  const lesson = createLessonDriver(page, app, server.url);
  await lesson.open('flash-sale', 2);
  const samples = await sample(page, 'orders');
  await lesson.press('Open the sale');
  await expect(lesson.heading('What happened')).toBeVisible();
  expect(await app.node('back-end').innerText()).toContain('5,000 acked');
  const [, peak] = /rose to ([\d,]+) orders/.exec(await lesson.panel.innerText());
  const shown = most(await samples(), 'ready');
  expect(shown).toBeLessThanOrEqual(Number(peak.replace(',', '')));
  expect(shown).toBeGreaterThan(2_000);

  await lesson.press('Next');
  await app.shows('orders', /not running[^]*max 500/);
  await samples();
  await lesson.press('Open the sale');
  await expect(lesson.heading('What happened')).toBeVisible();
  expect(most(await samples(), 'ready')).toBeLessThanOrEqual(500);
});

test('a lesson’s text does not appear while playback is paused before its end', async ({
  app,
  page,
  server,
}) => {
  const lesson = createLessonDriver(page, app, server.url);
  await page.clock.install();
  await lesson.open('simple');
  while (!(await lesson.panel.getByTestId('play').isVisible())) await lesson.press('Next');
  await page.route(
    '**/steps',
    async (route) => {
      await app.button('Pause').click();
      await route.continue();
    },
    { times: 1 },
  );
  // The stage has one step, and then reads the log.
  const finished = page.waitForEvent('requestfinished', (request) =>
    /\/api\/runs\/[^/]+\/events\b/.test(request.url()),
  );
  await lesson.panel.getByTestId('play').click();
  await finished;
  await page.clock.runFor(10_000);
  await expect(lesson.heading('What happened')).toHaveCount(0);
  await app.button('Go live').click();
  await expect(lesson.heading('What happened')).toBeVisible();
});

test('a queue has no counts before it runs, and no unacked count while an application reads it', async ({
  app,
  page,
}) => {
  await app.openFile({ queues: [{ name: 'jobs' }] });
  await expect(app.node('jobs')).toContainText('not running');
  await expect(app.node('jobs')).not.toContainText(/ready|unacked/);

  await app.menu('File', 'Connect an app');
  const connection = await connect(await page.getByLabel('URL', { exact: true }).inputValue());
  connection.on('error', () => {});
  await page.keyboard.press('Escape');
  await app.shows('jobs', '0 ready · 0 unacked');
  const channel = await connection.createChannel();
  await channel.prefetch(6);
  await channel.consume('jobs', () => {});
  for (let n = 0; n < 8; n++) channel.sendToQueue('jobs', Buffer.from(`job ${n}`));
  await app.shows('jobs', '2 ready · acks not seen');
  await connection.close();
  await app.shows('jobs', '8 ready · 0 unacked');
});

test('each of several quick presses of Ack settles another message', async ({ app }) => {
  await app.openFile({
    producers: [{ name: 'shop', exchange: '', routing_key: 'orders', burst: 4 }],
    queues: [{ name: 'orders' }],
    consumers: [{ name: 'clerk', queue: 'orders', mode: 'by-hand' }],
  });
  await app.switchTo('Built-in broker');
  await app.press('shop', 'Send 4 at once');
  await expect(app.node('clerk').getByRole('button', { name: /^#\d/ })).toHaveCount(4);
  // While playback is paused, it still shows the messages that have been acked.
  await app.press('shop', 'Send');
  await app.button('Pause').click();
  for (let press = 0; press < 3; press++) await app.press('clerk', 'Ack');
  await app.button('Resume').click();
  await app.shows('clerk', '3 acked');
  await app.shows('orders', '2 unacked');
});

test('Ack waits for the next message to be shown, in a stream with a prefetch of one', async ({ app }) => {
  await app.openFile({
    producers: [{ name: 'shop', exchange: 'amq.fanout', rate: 4 }],
    queues: [{ name: 'orders' }],
    bindings: [{ source: 'amq.fanout', destination: 'orders' }],
    consumers: [{ name: 'clerk', queue: 'orders', mode: 'by-hand', prefetch: 1 }],
  });
  await app.switchTo('Built-in broker');
  await app.press('shop', /^Repeat/);
  for (let press = 0; press < 3; press++) await app.press('clerk', 'Ack');
  await app.shows('clerk', '3 acked');
});
