import { readFileSync } from 'node:fs';
import { chromium } from '@playwright/test';
import { afterAll, expect, it, onTestFinished } from 'vitest';
import { encodeFragment } from '@/components/features/drawings/drawing-link';
import { createPageDriver } from '@/e2e/support';
import { parseYaml } from '@/lib/document/io/text';
import config from '@/playwright.config.mjs';
import { root, serve } from '../support/servers/processes';

const [server, browser] = await Promise.all([
  serve(['--broker', 'builtin']),
  chromium.launch(config.use.launchOptions),
]);
afterAll(() => Promise.all([browser.close(), server.stop()]));

/** Text that would break out of an attribute, a script and an element, and would be a link in Markdown. */
const markup = (word) =>
  `${word}"'></script></text><img data-planted src=x onerror=alert(1)><a data-planted href="javascript:alert(1)">[x](javascript:alert(1))`;
const PLANTED = '[data-planted], [onerror], a[href^="javascript"]';

const [producer, exchange, queue, consumer] = ['p', 'x', 'q', 'c'].map(markup);
const drawing = {
  warren: 1,
  title: markup('title'),
  description: markup('description'),
  exchanges: [{ name: exchange, type: 'direct' }],
  queues: [{ name: queue, arguments: { [markup('argument')]: markup('value') } }],
  bindings: [{ source: exchange, destination: queue, routing_key: markup('key') }],
  producers: [{ name: producer, exchange, routing_key: markup('key'), body: markup('body') }],
  consumers: [{ name: consumer, queue, mode: 'by-hand' }],
  notes: [{ text: markup('note'), y: 300 }],
};

/**
 * Opens a page. The test fails if the page throws, opens a dialog or violates its Content-Security-Policy.
 */
async function visit(path) {
  const context = await browser.newContext({ viewport: config.use.viewport });
  const [page, faults] = [await context.newPage(), []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(dialog.message()) && void dialog.dismiss());
  await page.exposeFunction('breach', (what) => faults.push(what));
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      globalThis.breach(`${event.effectiveDirective} ${event.blockedURI}`),
    ),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(new URL(path, server.url).href);
  const showsAsText = async (...words) => {
    for (const word of words) await expect.poll(() => page.textContent('body')).toContain(markup(word));
    expect(await page.locator(PLANTED).count()).toBe(0);
  };
  return { page, faults, showsAsText, app: createPageDriver(page, server.url) };
}

it('shows markup in names, bodies and notes as text, to viewers and in pictures too', async () => {
  const { page, app, showsAsText } = await visit(`/#drawing=${await encodeFragment(drawing)}`);
  await showsAsText('note');
  await app.send(producer);
  await showsAsText('body', 'q', 'x', 'c');
  for (const name of [producer, exchange, queue, consumer]) {
    await app.select(name);
    await expect.poll(() => app.field('Name').inputValue()).toBe(name);
    await showsAsText();
  }
  for (const tab of await page.getByRole('tab').all()) {
    if (await tab.isVisible()) await tab.click();
    await showsAsText();
  }

  const exported = (format) => app.downloaded(() => app.menu('Export', format));
  const picture = async () =>
    page.evaluate(
      ([svg, planted]) => {
        const parsed = new DOMParser().parseFromString(svg, 'image/svg+xml');
        return {
          foreign: parsed.querySelectorAll(`${planted}, parsererror, script, foreignObject, img, a`).length,
          text: [...parsed.querySelectorAll('text')].map((one) => one.textContent).join(''),
        };
      },
      [String(await exported('SVG')), PLANTED],
    );
  expect(await picture()).toEqual({ foreign: 0, text: expect.stringContaining(markup('note')) });
  await app.button('Overview').click();
  await page.locator('[data-line]').first().waitFor({ state: 'attached' });
  await showsAsText('q', 'x', 'c');
  expect(await picture()).toEqual({ foreign: 0, text: expect.stringContaining(queue) });
  expect(String((await exported('PNG')).subarray(1, 4))).toBe('PNG');

  await app.menu('Export', 'Export code or definitions');
  await page.getByRole('combobox', { name: 'Format' }).selectOption('mermaid');
  const diagram = String(await app.downloaded(() => app.button('Download').click()));
  expect(diagram).toContain('#60;img data-planted');
  expect(diagram.replaceAll('<br>', '')).not.toMatch(/<|javascript:/);
  await page.keyboard.press('Escape');

  await app.present();
  const viewer = await visit(await page.getByLabel('Link', { exact: true }).inputValue());
  await viewer.showsAsText('note', 'title', 'q');
});

it('shows markup in a lesson as text, and checks the challenge in a worker', async () => {
  const lesson = parseYaml(readFileSync(`${root}test/formats/lesson-1.yaml`, 'utf8'));
  const { stages, prediction, challenge } = lesson;
  lesson.title = markup('title');
  Object.assign(stages[0], { title: markup('stage'), text: markup('text'), button: markup('button') });
  prediction.question = markup('question');
  prediction.options[0].text = markup('option');
  challenge.goal = markup('goal');
  challenge.trials[0].title = markup('trial');

  const { page, app, showsAsText } = await visit(`/lessons/shared#lesson=${await encodeFragment(lesson)}`);
  await showsAsText('title', 'stage', 'text', 'button');
  await page.getByRole('button', { name: /^Predict/ }).click();
  await showsAsText('question', 'option');
  await page.getByRole('button', { name: /^Challenge/ }).click();
  await app.button('Check').click();
  await page.getByRole('heading', { name: 'Not yet' }).waitFor();
  await showsAsText('goal', 'trial');
});

it('would neither run a script that got into the page, nor let it call another origin', async () => {
  const { page, faults } = await visit('/lessons');
  // The same server, under its other name.
  const elsewhere = `${server.url.replace('127.0.0.1', 'localhost')}/api/health`;
  await page.evaluate(async (address) => {
    document.body.insertAdjacentHTML('beforeend', '<button id="planted" onclick="alert(1)"></button>');
    document.getElementById('planted').click();
    document.body.append(Object.assign(document.createElement('script'), { text: 'alert(2)' }));
    setTimeout('alert(3)');
    await fetch(address).catch(() => undefined);
  }, elsewhere);
  // The policy is in a header and in the HTML, so each violation is reported twice.
  await expect
    .poll(() => [...new Set(faults)].toSorted())
    .toEqual([
      `connect-src ${elsewhere}`,
      'script-src eval',
      'script-src-attr inline',
      'script-src-elem inline',
    ]);
  await page.close();
  faults.length = 0;
});
