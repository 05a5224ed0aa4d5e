import { expect, it, onTestFinished } from 'vitest';
import { addNode, updateNode } from '@/lib/document/edits/nodes';
import { refTo } from '@/lib/document/identity';
import { SyncedPage } from '@/test/support/page/synced-page';
import { documentOf } from '@/test/support/runs/test-run';

const send = { do: 'publish', routing_key: 'jobs' };
const addQueue = (page, name) => page.editor.edit((document) => addNode(document, refTo('queue', '/', name)));
const setJobs = (page, table) =>
  page.editor.edit((document) => updateNode(document, refTo('queue', '/', 'jobs'), { arguments: table }));
const queuesOf = ({ queues }) => queues.map(({ name }) => name);

/** A page whose run has one message in the queue `jobs`. */
async function runningPage() {
  const page = new SyncedPage(documentOf({ queues: [{ name: 'jobs' }] }));
  onTestFinished(() => page.close());
  page.sync.perform([send]);
  await page.waitForIdle();
  page.fireTimers();
  return page;
}

it('retries a failed edit with increasing waits, but does not retry a rejected edit', async () => {
  const page = await runningPage();
  page.faults = Array(6).fill('lost');
  addQueue(page, 'other');
  const waits = [];
  for (await page.waitForIdle(); page.status.unapplied; await page.waitForIdle()) {
    waits.push(...[...page.timers].map(({ ms }) => ms));
    page.fireTimers();
  }
  expect(waits).toEqual([1000, 2000, 4000, 8000, 15_000, 15_000]);
  expect(queuesOf(page.run.state.document)).toEqual(['jobs', 'other']);

  page.faults = [{ code: 'over-limit', message: 'Too many queues.' }];
  addQueue(page, 'third');
  await page.waitForIdle();
  expect([page.status.unapplied, page.timers.size]).toEqual([
    { reason: 'Too many queues.', willRetry: false },
    0,
  ]);
  page.editor.undo();
  await page.waitForIdle();
  expect(page.status.unapplied).toBeUndefined();
});

it('undoes an edit on the broker when the edit was applied but its response was lost', async () => {
  const page = await runningPage();
  page.faults = ['answer-lost'];
  addQueue(page, 'other');
  await page.waitForIdle();
  expect(queuesOf(page.run.state.document)).toEqual(['jobs', 'other']);
  page.editor.undo();
  await page.waitForIdle();
  expect([queuesOf(page.run.state.document), page.status.unapplied]).toEqual([['jobs'], undefined]);
});

it('does not let a late edit replace a newer edit, even after a reload', async () => {
  const page = await runningPage();
  page.faults = ['late'];
  addQueue(page, 'other');
  await page.waitForIdle();
  page.load();
  addQueue(page, 'third');
  await page.waitForIdle();
  page.deliverLate();
  await page.waitForIdle();
  expect(queuesOf(page.run.state.document)).toEqual(['jobs', 'other', 'third']);
});

it('sends nothing after a reload when the run has the drawing', async () => {
  const page = await runningPage();
  const { lastSeq } = page.run.log;
  page.load();
  await page.waitForIdle();
  expect([page.status.phase, page.run.log.lastSeq]).toEqual(['running', lastSeq]);
});

it("sets the broker's clock to the pace that was chosen while offline", async () => {
  const page = await runningPage();
  page.setOnline(false);
  page.sync.setPace({ speed: 4, paused: true });
  await page.waitForIdle();
  page.setOnline(true);
  await page.waitForIdle();
  expect(page.run.clock.controls.pace).toEqual({ speed: 4, paused: true });
});

it.each([
  ['Reset', (page) => page.sync.reset()],
  ['another drawing', (page) => page.editor.openDocument(documentOf({ title: 'Another' }), 'another')],
  ['the end of the run', (page) => page.listener.ended('The server was stopped.')],
  ['Undo', (page) => page.editor.undo()],
])('withdraws the question after %s, and does not change the drawing', async (_what, action) => {
  const page = await runningPage();
  setJobs(page, { 'x-max-length': 5 });
  await page.waitForIdle();
  expect(page.status.question.losses).toMatchObject([{ queue: 'jobs', messages: 1 }]);
  action(page);
  const { document } = page;
  await page.waitForIdle();
  expect([page.status.question, page.document]).toEqual([undefined, document]);
});

it('removes a declined change from the undo history, and drops the step that waited for it', async () => {
  const page = await runningPage();
  page.setOnline(false);
  addQueue(page, 'before');
  setJobs(page, { 'x-max-length': 5 });
  addQueue(page, 'after');
  await page.waitForIdle();
  page.setOnline(true);
  page.sync.perform([send]);
  await page.waitForIdle();
  page.keepMessages();
  await page.waitForIdle();
  const versions = [...page.editor.getState().past, page.document];
  expect(versions.map(queuesOf)).toEqual([['jobs'], ['jobs', 'before'], ['jobs', 'before', 'after']]);
  expect(versions.map(({ queues }) => queues[0].arguments)).toEqual([{}, {}, {}]);
  expect(page.run.state.queue('/', 'jobs').depth).toBe(1);
});

it('redoes an Undo that would discard messages', async () => {
  const page = await runningPage();
  addQueue(page, 'other');
  page.sync.perform([{ ...send, routing_key: 'other' }]);
  await page.waitForIdle();
  const { past, committed } = page.editor.getState();
  page.editor.undo();
  await page.waitForIdle();
  page.keepMessages();
  await page.waitForIdle();
  expect(page.editor.getState()).toMatchObject({ past, committed, future: [] });
});
