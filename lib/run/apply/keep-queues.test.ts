import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { addNode, moveNode, removeNode, renameNode, updateNode } from '@/lib/document/edits/nodes';
import { moveToVhost, removeVhosts, renameVhost, updateVhost } from '@/lib/document/edits/vhosts';
import { findNode, idOf, itemsOf, refOf, refTo } from '@/lib/document/identity';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { keepQueues } from './keep-queues';

const nodes = [
  'producer sender',
  'exchange x',
  'exchange dlx',
  'queue jobs',
  'queue idle',
  'consumer clerk',
].map((node) => refTo(node.split(' ')[0], '/', node.split(' ')[1]));
const [sender, x, dlx, jobs, idle, clerk] = nodes;

const applied = loadDocument({
  warren: 1,
  vhosts: [{ name: '/' }, { name: 'abroad' }],
  producers: [{ name: 'sender', exchange: '', routing_key: 'jobs' }],
  exchanges: ['x', 'dlx'].map((name) => ({ name, type: 'fanout' })),
  queues: [
    { name: 'jobs', auto_delete: true, arguments: { 'x-dead-letter-exchange': 'dlx' } },
    { name: 'idle' },
  ],
  bindings: ['jobs', 'idle'].map((destination) => ({ source: 'x', destination })),
  policies: [{ name: 'cap', pattern: '^jobs$', definition: { 'max-length': 9 } }],
  shovels: [{ queue: 'idle', routing_key: 'jobs' }],
  consumers: [{ name: 'clerk', queue: 'jobs', more_queues: ['idle'], mode: 'by-hand' }],
  script: [{ do: 'depth', queue: 'jobs' }],
  layout: nodes.map((ref, y) => ({ ...ref, x: 0, y })),
});

const loss = (cause, queue = 'jobs') => ({ queue, vhost: '/', messages: 1, cause });
const sorted = (document) => ({ ...document, layout: document.layout.toSorted((a, b) => a.y - b.y) });
const historyOf = (...edits) => edits.reduce((all, edit) => [...all, edit(all.at(-1))], [applied]);
const remove =
  (...refs) =>
  (document) =>
    refs.reduce(removeNode, document);
const rename = (ref, name) => (document) => renameNode(document, ref, name);
const update = (ref, change) => (document) => updateNode(document, ref, change);

const others = [
  (document) => ({ ...document, title: 'Mine' }),
  (document) => addNode(document, refTo('queue', 'abroad', 'new'), { x: 9, y: 9 }),
];

const lossyEdits = [
  ['a new setting', 'changed', update(jobs, { durable: false })],
  ['a rename', 'removed', rename(jobs, 'tasks')],
  ['a deletion', 'removed', remove(jobs)],
  ['a move to another vhost', 'removed', (document) => moveToVhost(document, [jobs], 'abroad')],
  ["its vhost's rename", 'removed', (document) => renameVhost(document, '/', 'home')],
  ["its vhost's new broker", 'moved', (document) => updateVhost(document, '/', { broker: 'west' })],
  ["its dead-letter exchange's rename", 'changed', rename(dlx, 'dead')],
  ["its dead-letter exchange's deletion", 'changed', remove(dlx)],
  ["its consumer's deletion", 'auto-delete', remove(clerk)],
  ['an exclusive consumer', 'auto-delete', update(clerk, { exclusive: true })],
];

describe.each(lossyEdits)('keeping a queue undoes %s', (_what, cause, edit) => {
  const history = historyOf(others[0], edit, others[1]);
  const wanted = historyOf(...others).at(-1);

  it('and no other edit', () => {
    expect(keepQueues(applied, history, [loss(cause)])).toEqual(wanted);
  });

  it('after a reload too', () => {
    expect(keepQueues(applied, history.slice(-1), [loss(cause)])).toEqual(wanted);
  });
});

it.each([
  ['a selection', remove(jobs, x, sender)],
  ['a vhost', (document) => removeVhosts(document, ['/'])],
])('restores the whole of %s that was deleted with the queue', (_what, edit) => {
  expect(keepQueues(applied, historyOf(edit), [loss('removed')])).toEqual(applied);
});

it.each([
  ['another deletion', [remove(jobs), remove(x)], [remove(x)]],
  ["a neighbour's rename", [remove(jobs), rename(x, 'y')], [rename(x, 'y')]],
  [
    "its consumer's prefetch",
    [remove(jobs), update(clerk, { prefetch: 3 })],
    [update(clerk, { prefetch: 3 })],
  ],
  [
    'a new queue that came after its deletion',
    [remove(jobs), (document) => addNode(document, { ...jobs, name: 'new' }, { x: 7, y: 7 })],
    [(document) => addNode(document, { ...jobs, name: 'new' }, { x: 7, y: 7 })],
  ],
  [
    'the place that it was dragged to between two renames',
    [
      rename(jobs, 'a'),
      (document) => moveNode(document, { ...jobs, name: 'a' }, { x: 5, y: 5 }),
      rename({ ...jobs, name: 'a' }, 'b'),
    ],
    [(document) => moveNode(document, jobs, { x: 5, y: 5 })],
  ],
])('keeps %s', (_what, edits, kept) => {
  const [history, wanted] = [historyOf(...edits), historyOf(...kept).at(-1)];
  for (const versions of [history, history.slice(-1)])
    expect(sorted(keepQueues(applied, versions, [loss('removed')]))).toEqual(sorted(wanted));
});

it('restores two queues of one consumer that were deleted one after the other', () => {
  const history = historyOf(remove(jobs), remove(idle));
  for (const versions of [history, history.slice(-1)])
    expect(keepQueues(applied, versions, [loss('removed'), loss('removed', 'idle')])).toEqual(applied);
});

it('restores the queues after any edits, even those that reuse their names', () => {
  const refsIn = (document) =>
    ['queue', 'exchange', 'consumer'].flatMap((kind) =>
      itemsOf(document, kind).map((item) => refOf(kind, item)),
    );
  const edit = fc.tuple(
    fc.constantFrom(
      removeNode,
      renameNode,
      (document, ref, name, _vhost, x) =>
        findNode(document, { ...ref, name }) ? document : addNode(document, { ...ref, name }, { x, y: 99 }),
      (document, ref, _name, vhost) => moveToVhost(document, [ref], vhost),
      (document, ref, _name, vhost) => renameVhost(document, ref.vhost, vhost),
      (document, _ref, _name, vhost) => removeVhosts(document, [vhost]),
    ),
    fc.nat(9),
    fc.constantFrom('jobs', 'idle', 'dlx', 'a', 'b'),
    fc.constantFrom('/', 'abroad', 'third'),
  );
  const property = fc.property(fc.array(edit), fc.nat(9), (edits, reloadedAt) => {
    const history = [applied];
    for (const [change, index, name, vhost] of edits) {
      const refs = refsIn(history.at(-1));
      try {
        if (refs.length > 0)
          history.push(change(history.at(-1), refs[index % refs.length], name, vhost, history.length));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }
    const versions = history.slice(Math.min(reloadedAt, history.length - 1));
    const kept = keepQueues(applied, versions, [loss('removed'), loss('removed', 'idle')]);
    expect([findNode(kept, jobs), findNode(kept, idle)]).toEqual(applied.queues);
    const ids = refsIn(kept).map(idOf);
    expect(ids).toEqual([...new Set(ids)]);
  });
  fc.assert(property, { numRuns: 200, seed: 1 });
});
