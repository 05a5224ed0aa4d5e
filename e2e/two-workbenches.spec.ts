import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { rawImports } from '../scripts/project.mjs';
import { brokerFlags, serve } from '../test/support/servers/processes';
import { expect, test as base } from './support';

// The page is one large bundle, and on a busy machine its reload takes longer than the usual test server keeps a run.
const test = base.extend({
  server: [
    async ({}, use) => {
      const server = await serve([...brokerFlags(), '--grace', '60']);
      await use(server);
      await server.stop();
    },
    { scope: 'worker' },
  ],
});

test.use({ viewport: { width: 2600, height: 860 } });

/** Both drawings use the names `sender` and `jobs`, so their nodes have the same ids. */
const drawing = (title, otherQueue) => ({
  warren: 1,
  title,
  producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
  queues: [{ name: 'jobs' }, { name: otherQueue }],
  layout: [
    { kind: 'producer', name: 'sender', x: 0, y: 0 },
    { kind: 'queue', name: 'jobs', x: 340, y: 0 },
    { kind: 'queue', name: otherQueue, x: 340, y: 200 },
  ],
});

function sideOf(page, name) {
  const root = page.getByTestId(name);
  const node = (nodeName) => root.locator(`[data-kind][data-name="${nodeName}"]`);
  return {
    root,
    node,
    queues: root.locator('[data-kind=queue]'),
    status: root.getByTestId('broker'),
    button: (label) => root.getByRole('button', { name: label, exact: true }),
    select: (nodeName) => node(nodeName).getByTitle(nodeName, { exact: true }).first().click(),
    send: () => node('sender').getByRole('button', { name: 'Send', exact: true }).click(),
    expectReady: (count) =>
      expect(node('jobs')).toContainText(new RegExp(`(?<!\\d)${count} ready`), { useInnerText: true }),
  };
}

/** Opens the test's page on the server's origin, with the real page's styles. */
async function openTwo(page, url) {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL('two-workbenches-page.tsx', import.meta.url))],
    bundle: true,
    minify: true,
    format: 'esm',
    jsx: 'automatic',
    outdir: 'unused',
    write: false,
    plugins: [rawImports],
    define: { 'process.env.NODE_ENV': '"production"' },
  });
  const script = outputFiles.find(({ path }) => path.endsWith('.js')).text;
  const styles = (await (await fetch(url)).text()).match(/<link rel="stylesheet"[^>]*>/g).join('');
  const half = (name, document) =>
    `<div style="width: 50%" data-testid="${name}" data-drawing='${JSON.stringify(document)}'></div>`;
  const html = `<!doctype html><meta charset="utf-8">${styles}<body style="display: flex">
    ${half('left', drawing('Left', 'apples'))}${half('right', drawing('Right', 'pears'))}
    <script type="module" src="/two.js"></script>`;
  await page.route(`${url}/two.js`, (route) =>
    route.fulfill({ contentType: 'text/javascript', body: script }),
  );
  await page.route(`${url}/two`, (route) => route.fulfill({ contentType: 'text/html', body: html }));
  await page.goto(`${url}/two`);
  const [left, right] = [sideOf(page, 'left'), sideOf(page, 'right')];
  await expect(left.node('apples')).toBeVisible();
  await expect(right.node('pears')).toBeVisible();
  return { left, right };
}

// The `app` fixture fails a test on any error in the page.
test.beforeEach(({ app }) => void app);

test('two workbenches on one page have separate runs, which both survive a reload', async ({
  page,
  server,
}) => {
  const { left, right } = await openTwo(page, server.url);
  await left.send();
  await left.expectReady(1);
  await expect(right.status).toContainText('ready');
  await expect(right.node('jobs')).not.toContainText('1 ready');

  await right.send();
  await right.send();
  await right.expectReady(2);
  await left.expectReady(1);

  await left.button('Pause').click();
  await right.send();
  await right.expectReady(3);
  await left.button('Resume').click();

  await page.reload();
  await left.expectReady(1);
  await right.expectReady(3);

  await left.button('Reset').click();
  await expect(left.status).toContainText('ready');
  await right.send();
  await right.expectReady(4);
  await expect(left.node('jobs')).not.toContainText(/[1-9] ready/);
});

test('edits, shortcuts, the clipboard and saving affect only the workbench in use', async ({
  page,
  server,
}) => {
  const { left, right } = await openTwo(page, server.url);
  await right.select('jobs');
  await left.select('jobs');
  await page.keyboard.press('r');
  await expect(left.root.getByLabel('Name', { exact: true })).toBeFocused();
  await page.keyboard.type('tasks');
  await page.keyboard.press('Enter');
  await expect(left.node('tasks')).toBeVisible();
  await expect(right.root.getByLabel('Name', { exact: true })).toHaveValue('jobs');
  await expect(right.button('Undo')).toBeDisabled();

  await left.select('apples');
  await page.keyboard.press('ControlOrMeta+c');
  await right.select('pears');
  await page.keyboard.press('ControlOrMeta+v');
  await expect(right.node('apples')).toBeVisible();
  await page.keyboard.press('3');
  await expect(right.queues).toHaveCount(4);
  await page.keyboard.press('ControlOrMeta+z');
  await expect(right.queues).toHaveCount(3);
  await expect(left.queues).toHaveCount(2);
  await expect(left.node('tasks')).toBeVisible();

  await page.keyboard.press('/');
  await expect(page.getByRole('dialog')).toHaveCount(1);
  await expect(page.getByRole('option', { name: 'pears' })).toBeVisible();
  await expect(page.getByRole('option', { name: /^tasks/ })).toHaveCount(0);
  await page.keyboard.press('Escape');

  const ids = await page.locator('[id]').evaluateAll((all) => all.map(({ id }) => id));
  expect(ids.filter((id, index) => ids.indexOf(id) !== index)).toEqual([]);

  await page.reload();
  await expect(left.node('tasks')).toBeVisible();
  await expect(left.queues).toHaveCount(2);
  await expect(right.node('jobs')).toBeVisible();
  await expect(right.queues).toHaveCount(3);
});
