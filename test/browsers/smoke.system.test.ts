import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { fileOf, temporaryFolder } from '../support/files';
import { serveFolder } from '../support/servers/file-server';
import { warren } from '../support/servers/processes';
import { startFirefox } from './firefox';
import { node, openBrowser } from './page';
import { startWebKit } from './webkit';

const LESSON = '[aria-label=Lesson]';

const siteFolder = mkdtempSync(join(tmpdir(), 'warren-test-'));
beforeAll(async () => expect(await warren(['site', '--out', siteFolder]).done).toMatchObject({ code: 0 }));
afterAll(() => rmSync(siteFolder, { recursive: true }));

/** Each server has a port of its own, so each test starts with empty storage. */
async function serve(folder = siteFolder) {
  const server = await serveFolder(folder);
  onTestFinished(server.stop);
  return server;
}

describe.each([
  ['Firefox', startFirefox],
  ['WebKitGTK', startWebKit],
])('%s', (name, start) => {
  let page;
  beforeAll(async () => {
    page = await openBrowser(name, start);
    return page.close;
  });
  afterEach(async ({ task }) => {
    await page.saveScreenshot(task.name);
    await page.expectNoFaults();
  });

  const send = (producer) => page.click(`${node(producer)} button`, 'Send');
  const counts = (owner, text) =>
    page.shows(node(owner), new RegExp(`(?<![\\d,])${text.replace(' ', '\\s')}`));

  async function readShareField(label) {
    await page.click('button', 'Share');
    return page.until((query) => document.querySelector(query)?.value, `input[aria-label="${label}"]`);
  }

  it('draws a queue, sends to it, rejoins after a reload, and opens a share link', async () => {
    const site = await serve();
    await page.open(`${site.url}/?example=publish-subscribe`);
    await page.drag(await page.pointAt('button', 'Queue'), { x: 600, y: 600 });
    await page.drag(
      await page.pointAt(`${node('exchange.fanout')} [data-handleid=main]`),
      await page.pointAt(node('queue-1')),
    );
    await send('publisher');
    await counts('queue-1', '1 ready');
    await page.reload();
    await counts('queue-1', '1 ready');
    await send('publisher');
    await counts('queue-1', '2 ready');
    await page.saveScreenshot('editor');

    const link = await readShareField('Link');
    expect(link).toContain(`${site.url}/#drawing=`);
    await page.saveScreenshot('share');
    await page.open(link.replace(site.url, (await serve()).url));
    await page.shows(node('queue-1'), 'not running');
    await send('publisher');
    await counts('queue-1', '1 ready');
  });

  it("plays a lesson's stage, and judges its challenge", async () => {
    await page.open(`${(await serve()).url}/lessons/simple/`);
    await page.click(`${LESSON} button`, 'Next');
    await page.click(`${LESSON} [data-testid=play]`);
    await page.shows(LESSON, 'What happened');
    await counts('consumer', '1 received');
    await page.saveScreenshot('stage');
    await page.click(`${LESSON} button`, 'Challenge');
    await page.click(`${LESSON} button`, 'Check');
    await page.shows(LESSON, /Not yet[^]*Order A/);
  });

  it('works offline after one visit', async () => {
    const site = await serve();
    await page.open(`${site.url}/lessons/`);
    await page.until(() => navigator.serviceWorker.controller?.state === 'activated');
    await page.saveScreenshot('course');
    await site.stop();
    await page.open(`${site.url}/?example=simple`);
    await send('publisher');
    await counts('consumer', '1 received');
    await page.open(`${site.url}/lessons/simple/`);
    await page.click(`${LESSON} button`, 'Challenge');
    await page.click(`${LESSON} button`, 'Check');
    await page.shows(LESSON, 'Not yet');
  });

  it('plays an embed inside a page from another origin', async () => {
    await page.open(`${(await serve()).url}/?example=simple`);
    const folder = temporaryFolder();
    const code = await readShareField('Embed code');
    writeFileSync(
      join(folder, 'index.html'),
      `<!doctype html><body style="width: 700px"><h1>A blog</h1>${code}`,
    );
    await page.open(`${(await serve(folder)).url.replace('127.0.0.1', 'localhost')}/`);
    await page.enterFrame();
    await send('publisher');
    await counts('consumer', '1 received');
    await page.click('button', 'Why');
    await page.shows('[aria-label=Why]', 'Hello 1');
  });

  it('plays the single file from a file address', async () => {
    const drawing = fileOf({
      title: 'Orders </script>',
      producers: [{ name: 'shop', exchange: '', routing_key: 'orders' }],
      queues: [{ name: 'orders' }],
      consumers: [{ name: 'packer', queue: 'orders' }],
    });
    const file = join(temporaryFolder(), 'orders.html');
    const { code, stdout } = await warren(['convert', drawing, '--to', 'html']).done;
    expect(code).toBe(0);
    writeFileSync(file, stdout);
    await page.open(pathToFileURL(file).href);
    await page.shows('h1', 'Orders </script>');
    await send('shop');
    await counts('packer', '1 received');
  });
});
