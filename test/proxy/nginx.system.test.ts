import { get } from 'node:http';
import { chromium, expect as playwrightExpect } from '@playwright/test';
import { io } from 'socket.io-client';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createLessonDriver } from '@/e2e/lesson-panel';
import { createPageDriver } from '@/e2e/support';
import { limits } from '@/lib/document/limits';
import config from '@/playwright.config.mjs';
import { httpClient } from '../support/servers/processes';
import { api, withChannel } from '../support/servers/test-broker';
import { PUBLIC_HOST, serveBehindNginx } from './nginx';

const eventually = playwrightExpect.configure({ timeout: config.expect.timeout });

const { launchOptions, viewport } = config.use;
const browser = await chromium.launch({
  ...launchOptions,
  args: [...launchOptions.args, '--no-proxy-server', `--host-resolver-rules=MAP ${PUBLIC_HOST} 127.0.0.1`],
});
afterAll(() => browser.close());

const document = { warren: 1, queues: [{ name: 'jobs' }] };

describe.each([
  { proxy: 'passes on', path: '/courses/caf%C3%A9', removesPath: false },
  { proxy: 'removes', path: '/warren', removesPath: true },
])('behind an nginx that $proxy the path $path', ({ path, removesPath }) => {
  let site;
  beforeAll(async () => {
    site = await serveBehindNginx({ path, removesPath });
    return site.stop;
  });
  afterEach(() => expect(site.requestsOutside()).toEqual([]));

  /** Opens an address in a browser of its own. The test fails if a page throws, or asks for another address. */
  async function visit(address) {
    const context = await browser.newContext({ viewport });
    const faults = [];
    context.on('weberror', (error) => faults.push(error.error().message));
    context.on('request', (request) => {
      const url = request.url();
      if (url.startsWith('http') && !url.startsWith(site.publicUrl)) faults.push(url);
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    const page = await context.newPage();
    const response = await page.goto(address);
    return { page, response, ...createPageDriver(page, site.publicUrl) };
  }

  const shows = (app, name, text) => eventually(app.node(name)).toContainText(text, { useInnerText: true });

  async function linkIn({ page }) {
    const field = page.getByRole('dialog').getByLabel('Link', { exact: true });
    await eventually(field).toHaveValue(/^http/);
    return field.inputValue();
  }

  async function expectLinksInside({ page }) {
    const links = await page.locator('a[href]').evaluateAll((all) => all.map(({ href }) => href));
    expect(links.length).toBeGreaterThan(0);
    expect(
      links.filter((link) => link.includes(PUBLIC_HOST) && !link.startsWith(`${site.publicUrl}/`)),
    ).toEqual([]);
  }

  it('a guest runs on RabbitMQ over a websocket, and shares, embeds and presents the drawing', async () => {
    const app = await visit(`${site.publicUrl}?example=simple`);
    expect(app.response.url()).toBe(`${site.publicUrl}/?example=simple`);
    const frames = [];
    app.page.on('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => frames.push([socket.url(), payload])),
    );
    await app.send('publisher');
    await shows(app, 'consumer', '1 received');
    await eventually(app.page.getByTestId('broker')).toContainText('RabbitMQ');
    const [socketUrl] = frames.find(([, payload]) => payload.includes('"delivered"'));
    expect(socketUrl).toContain(`${site.publicUrl.replace('http', 'ws')}/socket.io/`);

    await app.retitle('Behind nginx');
    await app.button('Share').click();
    const shareLink = await linkIn(app);
    expect(shareLink).toContain(`${site.publicUrl}/#drawing=`);
    await eventually((await visit(shareLink)).title).toHaveText('Behind nginx');
    const [, embedAddress] = /src="([^"]+)"/.exec(await app.page.getByLabel('Embed code').inputValue());
    const embed = await visit(embedAddress);
    await embed.send('publisher');
    await shows(embed, 'consumer', '1 received');
    await app.page.keyboard.press('Escape');

    await app.present();
    const viewerLink = await linkIn(app);
    expect(viewerLink).toContain(`${site.publicUrl}/watch/`);
    const viewer = await visit(viewerLink);
    await app.button('Back to the canvas').click();
    await app.send('publisher');
    await shows(viewer, 'consumer', '2 received');
  });

  it('a missing page leads to the course, and a lesson is played and judged', async () => {
    const app = await visit(`${site.publicUrl}/no/such/page`);
    expect(app.response.status()).toBe(404);
    await eventually(
      app.page.getByRole('heading', { name: 'There is no page at this address' }),
    ).toBeVisible();
    await expectLinksInside(app);

    await app.page.goto(`${site.publicUrl}/lessons`);
    await eventually(app.page.getByRole('link', { name: /^Simple/ })).toBeVisible();
    await expectLinksInside(app);
    await app.page.getByRole('link', { name: /^Simple/ }).click();
    const lesson = createLessonDriver(app.page, app, site.publicUrl);
    await lesson.press('Next');
    await lesson.panel.getByTestId('play').click();
    await eventually(lesson.heading('What happened')).toBeVisible();
    await lesson.press('Challenge');
    await lesson.press('Check');
    await eventually(lesson.heading('Not yet').locator('..')).toContainText('Order A');
    await expectLinksInside(app);
  });

  it("the owner's link lets a browser watch a real vhost", async () => {
    const vhost = `proxy-${Math.random().toString(36).slice(2)}`;
    await api(`vhosts/${vhost}`, 'PUT');
    onTestFinished(() => api(`vhosts/${vhost}`, 'DELETE'));
    await withChannel(vhost, (channel) => channel.assertQueue('billing'));
    expect(await httpClient(site.proxiedUrl)('GET', 'health')).toMatchObject({ owner: false });

    expect(site.ownerLink).toContain(`${site.publicUrl}/#owner=`);
    const app = await visit(site.ownerLink);
    await eventually(app.toast).toContainText('owner');
    expect(app.page.url()).toBe(`${site.publicUrl}/`);
    await app.menu('File', 'Watch a live vhost');
    await app.page.getByLabel('Vhost to watch').selectOption(vhost);
    const [tab] = await Promise.all([
      app.page.context().waitForEvent('page'),
      app.page.getByRole('link', { name: 'Watch', exact: true }).click(),
    ]);
    await eventually(createPageDriver(tab, site.publicUrl).node('billing')).toBeVisible();
    await expectLinksInside({ page: tab });
  });

  it.each([
    ['proxiedUrl', 'websocket'],
    ['proxiedUrl', 'polling'],
    ['directUrl', 'websocket'],
  ])('a program at the %s starts a run, and reads its events by %s', async (address, transport) => {
    const call = httpClient(site[address]);
    const { id, token } = await call('POST', 'runs', { document, broker: 'builtin' });
    const { origin, pathname } = new URL(`${site[address]}/socket.io`);
    const socket = io(origin, { path: pathname, auth: { id, token }, transports: [transport] });
    onTestFinished(() => void socket.close());
    const types = [];
    socket.on('events', (events) => types.push(...events.map(({ type }) => type)));
    const step = { do: 'publish', routing_key: 'jobs', body: 'Hello' };
    expect(await call('POST', `runs/${id}/steps`, step, token)).toMatchObject({ result: 'confirmed' });
    await expect.poll(() => types).toContain('queued');
    expect(await call('DELETE', `runs/${id}`, undefined, token)).toEqual({ status: 204 });
  });

  it('takes the largest request that Warren does', async () => {
    const body = JSON.stringify({ document, broker: 'builtin' }).padEnd(limits.requestBytes);
    expect(await httpClient(site.proxiedUrl)('POST', 'runs', body)).toMatchObject({ status: 201 });
  });

  it.each([
    ['/api/health/?a=1', 200, '/api/health?a=1'],
    ['/api/x/', 404, '/api/x'],
    ['/api/', 404, '/api'],
    ['/schema.json', 200, '/schema.json'],
  ])('answers %s inside the path', async (asked, status, answered) => {
    expect(await fetch(site.proxiedUrl + asked)).toMatchObject({ status, url: site.proxiedUrl + answered });
  });

  it('passes the host name on, so that Warren can refuse a foreign one', async () => {
    const { statusCode } = await new Promise((resolve) =>
      get(`${site.proxiedUrl}/api/health`, { headers: { host: 'other.example' } }, (response) =>
        resolve(response.resume()),
      ),
    );
    expect(statusCode).toBe(403);
  });
});
