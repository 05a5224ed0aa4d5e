import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@playwright/test';
import { countShown, heapMegabytes, launchBrowser, openDrawing } from './browser';
import { percentile } from './measure';
import { onServer } from './server';
import { busyTopic } from './topic';

const RATE = 1_000;
const SECONDS = Number(process.env.SOAK_SECONDS ?? 600);
/**
 * The server's and the page's histories each fill and then drop a quarter, so memory follows a sawtooth. This
 * many samples cover every phase of it.
 */
const SAMPLES = 90;
/** Steady growth from nothing would give 1.67. */
const MAX_GROWTH = 1.1;

export const soak = onServer(async function* (server) {
  const { page, close } = await launchBrowser();
  const samples = { server: [], page: [] };
  let rate;
  try {
    await openDrawing(page, server.url, { ...busyTopic(RATE), title: 'Soak' });
    await expect(page.getByTestId('broker')).toContainText('RabbitMQ');
    await page.getByRole('button', { name: /^Repeat/ }).click();
    const stop = page.getByRole('button', { name: /^Stop repeating/ });
    await stop.waitFor();
    const start = performance.now();
    for (let count = 1; count <= SAMPLES; count++) {
      await sleep(Math.max(0, start + (count * SECONDS * 1000) / SAMPLES - performance.now()));
      samples.server.push(server.megabytes());
      samples.page.push(await heapMegabytes(page));
    }
    await stop.click();
    const seconds = (performance.now() - start) / 1000;
    await page.getByRole('button', { name: /^Repeat/ }).waitFor({ timeout: 60_000 });
    rate = (await countShown(page, 'producer', 'sent')) / seconds;
    if (rate < RATE * 0.95) throw new Error(`The page saw only ${rate.toFixed(0)} messages a second.`);
  } finally {
    await close();
  }

  for (const [whose, what] of [
    ['server', 'resident memory'],
    ['page', 'heap after collection'],
  ]) {
    const [first, middle, last] = [0, 1, 2].map((third) =>
      percentile(samples[whose].slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3), 0.5),
    );
    yield {
      name: `the ${whose}'s ${what} in the last third of ${SECONDS} s at 1,000 a second, against the middle third`,
      value: last / middle,
      target: MAX_GROWTH,
      detail: `medians of ${[first, middle, last].map(Math.round).join(', ')} MB, at ${rate.toFixed(0)} a second`,
    };
  }
});
