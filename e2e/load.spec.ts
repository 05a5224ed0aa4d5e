import { httpClient } from '../test/support/servers/processes';
import { expect, test } from './support';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

test('a tab that was frozen catches up from a snapshot, with exact counts', async ({ app, page, server }) => {
  let snapshots = 0;
  page.on('websocket', (socket) =>
    socket.on('framereceived', ({ payload }) => (snapshots += Number(payload.includes('["snapshot"')))),
  );

  await app.openFile({
    producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
    queues: [{ name: 'jobs', arguments: { 'x-max-length': 7 } }],
    layout: [{ kind: 'queue', name: 'jobs', x: 400, y: 0 }],
  });
  await app.switchTo('Built-in broker');
  await app.sendOnServer('sender');
  await app.shows('jobs', '1 ready');
  const { id, token } = await page.evaluate(() => JSON.parse(sessionStorage['warren.run']).run);

  const tab = await page.context().newCDPSession(page);
  await tab.send('Page.setWebLifecycleState', { state: 'frozen' });
  // Each body counts as a thousand events, so the server’s log soon moves on.
  const flood = { do: 'send', producer: 'sender', count: 300, messages: [{ body: 'x'.repeat(256_000) }] };
  expect(await httpClient(server.url)('POST', `runs/${id}/steps`, flood, token)).toMatchObject({
    status: 200,
  });
  await tab.send('Page.setWebLifecycleState', { state: 'active' });

  await app.shows('sender', '301 sent');
  await app.shows('jobs', '7 ready');
  await app.shows('jobs', '294 overflowed');
  expect(snapshots).toBeGreaterThan(0);
});

test('in a large drawing, a node and its label follow the pointer, and the drop is one step of undo', async ({
  app,
  page,
}) => {
  await app.openFile({
    exchanges: many(125, (index) => ({ name: `e${index}`, type: 'direct' })),
    bindings: [{ source: 'e0', destination: 'e1', destination_type: 'exchange', routing_key: 'k' }],
    layout: many(125, (index) => ({
      kind: 'exchange',
      name: `e${index}`,
      x: (index % 9) * 260,
      y: Math.floor(index / 9) * 90,
    })),
  });
  await app.button('Detail').click();
  const heights = () =>
    Promise.all(
      [app.node('e1'), app.label('e0', 'e1')].map(async (one) => Math.round((await one.boundingBox()).y)),
    );
  const [x, y] = await app.centre(app.node('e1'));
  const before = await heights();
  await page.mouse.move(x, y);
  await page.waitForLoadState('networkidle');
  await page.mouse.down();
  await page.mouse.move(x, y + 120, { steps: 12 });
  await expect.poll(async () => (await heights())[0]).toBeGreaterThan(before[0] + 100);
  const held = await heights();
  expect(held[1]).toBeGreaterThan(before[1] + 30);
  await page.mouse.up();
  await expect(page.locator('.react-flow canvas')).toHaveCount(1);
  await expect(page.locator('.react-flow__edge')).toBeVisible();
  expect(Math.abs((await heights())[0] - held[0])).toBeLessThanOrEqual(1);
  await app.button('Undo').click();
  await expect.poll(heights).toEqual(before);
});
