import fc from 'fast-check';
import { expect, it } from 'vitest';
import { updateBinding } from '@/lib/document/edits/bindings';
import { addNode, removeNode, renameNode, updateNode } from '@/lib/document/edits/nodes';
import { bindingId, findNode, isSameForRun, refOf, refTo } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import { withEntry } from '@/lib/document/table';
import { firstError, SyncedPage } from '@/test/support/page/synced-page';

const RUNS = Number(process.env.SYNC_RUNS ?? 100);

const start = loadDocument({
  warren: 1,
  exchanges: [{ name: 'x', type: 'direct' }],
  queues: [
    { name: 'a' },
    { name: 'b', arguments: { 'x-dead-letter-exchange': 'x' } },
    { name: 'c', auto_delete: true },
  ],
  bindings: ['a', 'b', 'c'].map((destination) => ({ source: 'x', destination, routing_key: destination })),
  consumers: [{ name: 'clerk', queue: 'c', mode: 'by-hand' }],
  layout: ['exchange x', 'queue a', 'queue b', 'queue c', 'consumer clerk'].map((node, y) => {
    const [kind, name] = node.split(' ');
    return { kind, name, x: 0, y };
  }),
});

/** The model records what the user has done. The page and the broker are checked against it. */
const newModel = () => ({ names: 0, mayDiscard: new Set(), discarded: [] });

const pick = (items, index) => items[index % items.length];
const nodesOf = ({ queues, exchanges, consumers }) => [
  ...queues.map((one) => refOf('queue', one)),
  ...exchanges.map((one) => refOf('exchange', one)),
  ...consumers.map((one) => refOf('consumer', one)),
];
const editing = (change) => (page, index, model) =>
  page.editor.edit((document) => change(document, index, ++model.names) ?? document);
const onNode = (change) =>
  editing((document, index, serial) => {
    const ref = pick(nodesOf(document), index);
    return ref && change(document, ref, serial);
  });
const setArgument = (document, queue, name, value) =>
  queue &&
  updateNode(document, refOf('queue', queue), { arguments: withEntry(queue.arguments, name, value) });
const fault = (name) => (page) => page.faults.push(name);

function keep(page) {
  const [{ question }, before, applied] = [page.status, page.document, page.sync.joined?.applied];
  if (!question) return undefined;
  page.keepMessages();
  return page.waitForIdle().then(() => {
    for (const { queue } of question.losses) {
      const ref = refTo('queue', '/', queue);
      expect(findNode(page.document, ref)).toEqual(findNode(applied, ref));
      expect(page.status.question?.losses ?? []).not.toContainEqual(
        question.losses.find((one) => one.queue === queue),
      );
    }
    expect(page.document.title).toBe(before.title);
    const added = before.queues.filter(
      ({ name }) => name.startsWith('new') && !applied.queues.some((one) => one.name === name),
    );
    expect(page.document.queues.map(({ name }) => name)).toEqual(
      expect.arrayContaining(added.map(({ name }) => name)),
    );
  });
}

const actions = {
  title: editing((document, _index, serial) => ({ ...document, title: `title ${serial}` })),
  add: editing((document, _index, serial) =>
    addNode(document, refTo('queue', '/', `new ${serial}`), { x: serial, y: 0 }),
  ),
  rebind: editing((document, index, serial) => {
    const binding = pick(document.bindings, index);
    return binding && updateBinding(document, binding, { routing_key: `key ${serial}` });
  }),
  limit: editing((document, index, serial) =>
    setArgument(document, pick(document.queues, index), 'x-max-length', 99 + serial),
  ),
  rename: onNode((document, ref, serial) => renameNode(document, ref, `renamed ${serial}`)),
  remove: onNode(removeNode),
  break: editing((document, index) =>
    setArgument(document, pick(document.queues, index), 'x-max-priority', 'text'),
  ),
  fix: editing((document) =>
    document.queues.reduce(
      (fixed, queue) => setArgument(fixed, queue, 'x-max-priority', undefined),
      document,
    ),
  ),
  undo: (page) => page.editor.undo(),
  redo: (page) => page.editor.redo(),
  publish: (page, index) =>
    page.sync.perform([{ do: 'publish', routing_key: pick(page.document.queues, index)?.name ?? '' }]),
  keep,
  discard(page, _index, model) {
    for (const { queue } of page.status.question?.losses ?? []) model.mayDiscard.add(queue);
    page.sync.discardMessages();
  },
  cut: (page) => page.setOnline(false),
  reconnect: (page) => page.setOnline(true),
  loseRequest: fault('lost'),
  loseAnswer: fault('answer-lost'),
  delayRequest: fault('late'),
  hangRequest: fault('hangs'),
  deliverLate: (page) => page.deliverLate(),
  wait: (page) => page.fireTimers(),
  reload: (page) => page.load(),
  reset: (page) => page.sync.reset(),
  openAnother: (page, _index, model) => page.editor.openDocument(start, `drawing ${++model.names}`),
};

const WEIGHTS = {
  publish: 6,
  limit: 6,
  rename: 6,
  remove: 6,
  keep: 8,
  undo: 10,
  loseAnswer: 8,
  fix: 6,
  reconnect: 6,
  reset: 1,
  openAnother: 1,
};

/** Records each queue that an edit deletes while it holds messages, without the user's confirmation. */
function watchForDiscards({ runs }, model) {
  for (const entry of runs.filter(({ isWatched }) => !isWatched)) {
    entry.isWatched = true;
    const holding = new Set();
    entry.run.log.subscribe((event) => {
      if (event.type === 'queued') holding.add(event.queue);
      if (event.type === 'deleted' && holding.delete(event.name) && !model.mayDiscard.has(event.name))
        model.discarded.push(event.name);
    });
  }
}

function expectBrokerToHaveDrawing({ runs, sync, document }) {
  const { run, broker } = runs[sync.joined.handle.info.id];
  expect(isSameForRun(run.state.document, document), 'The broker has the drawing').toBe(true);
  // The broker deletes an auto-delete queue with its last consumer, even if the drawing has the queue.
  const lasting = document.queues.filter(({ auto_delete }) => !auto_delete).map(({ name }) => name);
  const onBroker = [...(broker.virtualHosts.get('/')?.queues.keys() ?? [])];
  expect(onBroker).toEqual(expect.arrayContaining(lasting));
  expect(document.queues.map(({ name }) => name)).toEqual(expect.arrayContaining(onBroker));
  for (const binding of document.bindings.filter(({ destination }) => lasting.includes(destination)))
    expect(run.state.nodes.get(bindingId(binding))?.active).toBe(true);
}

function expectConsistentWhenIdle(page, model) {
  const { blockedByErrors, question, unapplied } = page.status;
  expect(model.discarded, 'Queues deleted with messages, without a prompt').toEqual([]);
  if (blockedByErrors && !unapplied && page.isOnline && !question)
    expect(firstError(page.document)).toBeDefined();
  if (page.sync.joined && !blockedByErrors && !question && !unapplied) expectBrokerToHaveDrawing(page);
}

const commandOf = (name) =>
  fc.tuple(fc.nat(5), fc.nat(3)).map(([index, waitRoll]) => ({
    check: () => true,
    toString: () => `${name}(${index})${waitRoll === 0 ? ', not waiting' : ''}`,
    async run(model, page) {
      // A user can only answer a question that has had time to appear.
      if (name === 'keep' || name === 'discard') await page.waitForIdle();
      await actions[name](page, index, model);
      if (waitRoll === 0) return;
      await page.waitForIdle();
      watchForDiscards(page, model);
      expectConsistentWhenIdle(page, model);
    },
  }));

const commands = fc.commands(
  Object.keys(actions).flatMap((name) => Array(WEIGHTS[name] ?? 3).fill(commandOf(name))),
  { maxCommands: 40, size: 'max' },
);

it(
  'when idle, the broker has the drawing or the page says why not, and no message is discarded without confirmation',
  async () => {
    const property = fc.asyncProperty(commands, async (sequence) => {
      const [page, model] = [new SyncedPage(start), newModel()];
      try {
        await page.sync.start();
        watchForDiscards(page, model);
        page.sync.perform(['a', 'b', 'c'].map((routing_key) => ({ do: 'publish', routing_key })));
        await page.waitForIdle();
        await fc.asyncModelRun(() => ({ model, real: page }), sequence);

        // With the network restored, the errors fixed and the questions answered, the page reports no
        // problem.
        await page.waitForIdle();
        page.faults = [];
        page.setOnline(true);
        actions.fix(page, 0, model);
        page.fireTimers();
        await page.waitForIdle();
        for (let asked = 0; page.status.question && asked < 3; asked++) await keep(page);
        page.deliverLate();
        await page.waitForIdle();
        expect(page.status).toMatchObject({
          blockedByErrors: false,
          question: undefined,
          unapplied: undefined,
        });
        expectConsistentWhenIdle(page, model);
      } finally {
        await page.close();
      }
    });
    await fc.assert(property, { numRuns: RUNS, seed: 1 });
  },
  RUNS * 300,
);
