import { describe, expect, it } from 'vitest';
import { connect, disconnect } from '@/lib/document/edits/connect';
import { copyFragment, paste } from '@/lib/document/edits/copy-paste';
import { edgeKindBetween } from '@/lib/document/edits/edge-kinds';
import { removeNode, renameNode, updateNode } from '@/lib/document/edits/nodes';
import { idOf, refTo } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import { positionsOf } from './default-positions';
import { graphOf } from './graph';

const ref = (kind, name) => refTo(kind, '/', name);
const describeEdges = (document) =>
  [...graphOf(document).edges.values()].map(
    ({ kind, role, from, to }) => `${from.name} ${role ?? kind} ${to.name}`,
  );

const documentWith = (q, x = 'next') =>
  loadDocument({
    warren: 1,
    exchanges: [{ name: x, type: 'fanout' }],
    queues: [{ name: 'jobs' }, { name: q }],
    producers: [
      { name: 'client', exchange: '', routing_key: 'jobs', request: { reply_queue: q } },
      { name: 'plain', properties: { reply_to: q } },
    ],
    consumers: [
      {
        name: 'worker',
        queue: 'jobs',
        more_queues: [q],
        mode: 'worker',
        rules: [
          { when: { body_contains: 'a' }, outcome: 'forward', exchange: x },
          { when: { body_contains: 'b' }, outcome: 'forward', routing_key: q },
          { outcome: 'retry', queues: [q, 'jobs'], park: q },
        ],
      },
    ],
    script: [
      { do: 'send', producer: 'client', routing_key: q },
      {
        do: 'send',
        producer: 'client',
        messages: [{ routing_key: q }, { exchange: x, properties: { reply_to: q } }],
      },
    ],
  });

describe('references in producers and consumers', () => {
  it('follow a renamed queue and a renamed exchange', () => {
    expect(renameNode(documentWith('old'), ref('queue', 'old'), 'new')).toEqual(documentWith('new'));
    expect(renameNode(documentWith('next'), ref('exchange', 'next'), 'new')).toEqual(
      documentWith('next', 'new'),
    );
  });

  it('follow a renamed producer into the steps that cut and count', () => {
    const script = (producer) => ['cut', 'counts', 'commit'].map((step) => ({ do: step, producer }));
    const document = loadDocument({ warren: 1, producers: [{ name: 'p' }], script: script('p') });
    expect(renameNode(document, ref('producer', 'p'), 'r').script).toMatchObject(script('r'));
  });

  it('are removed with a queue, and each rule still matches the same messages', () => {
    const { producers, consumers } = removeNode(documentWith('q'), ref('queue', 'q'));
    expect([producers[0].request.reply_queue, producers[1].properties]).toEqual([undefined, {}]);
    expect(consumers[0].more_queues).toEqual([]);
    expect(consumers[0].rules.slice(1)).toEqual([
      { when: { body_contains: 'b' }, outcome: 'ack' },
      { when: {}, outcome: 'retry', queues: ['jobs'] },
    ]);
  });

  it('leave a consumer its other queue when the first one goes', () => {
    expect(removeNode(documentWith('q'), ref('queue', 'jobs')).consumers[0]).toMatchObject({
      queue: 'q',
      more_queues: [],
    });
  });

  it('name nothing that is missing once pasted into another drawing', () => {
    const copied = copyFragment(documentWith('q'), new Set(['consumer:/:worker', 'producer:/:client']));
    expect(describeEdges(paste(loadDocument({ warren: 1 }), copied, { x: 0, y: 0 }).document)).toEqual([]);
  });
});

describe('edges of producers and consumers', () => {
  const bare = loadDocument({
    warren: 1,
    producers: [
      { name: 'client', exchange: '', routing_key: 'jobs', request: {} },
      { name: 'stranger', exchange: 'x', request: {} },
    ],
    exchanges: [{ name: 'x', type: 'fanout' }],
    queues: [{ name: 'jobs' }, { name: 'q' }],
    consumers: [{ name: 'worker', queue: 'jobs', mode: 'worker' }, { name: 'reader' }],
  });
  const nodes = [...graphOf(bare).nodes.values()].map((node) => node.ref);
  const join = (document, ...names) => {
    const [from, to] = names.map((name) => nodes.find((node) => node.name === name));
    return connect(document, { from, to, kind: edgeKindBetween(document, from, to, 'main') });
  };
  const added = (document) => describeEdges(document).filter((edge) => !describeEdges(bare).includes(edge));

  it.each([
    ['q', 'worker', 'consume'],
    ['q', 'client', 'consume'],
    ['worker', 'x', 'forward'],
    ['worker', 'q', 'forward'],
    ['worker', 'client', 'reply'],
  ])('from %s to %s is one %s edge, and can be removed', (from, to, meaning) => {
    const joined = join(bare, from, to);
    expect(added(joined)).toEqual([`${from} ${meaning} ${to}`]);
    const edge = [...graphOf(joined).edges.values()].find(
      (item) => item.from.name === from && item.to.name === to,
    );
    expect(disconnect(joined, edge)).toEqual(bare);
  });

  it('takes replies through a reply queue, which is placed between its two ends', () => {
    const joined = join(join(bare, 'q', 'client'), 'worker', 'q');
    expect(added(joined)).toEqual(['q consume client', 'worker reply q']);
    const positions = positionsOf(graphOf(joined), []);
    const [client, q, worker] = [ref('producer', 'client'), ref('queue', 'q'), ref('consumer', 'worker')].map(
      (item) => positions.get(idOf(item)).x,
    );
    expect(client < q && q < worker).toBe(true);
  });

  it('numbers the retries, and shows a retry queue that is missing', () => {
    const rules = [{ outcome: 'retry', queues: ['q', 'absent', 'q'], park: 'jobs' }];
    const { edges } = graphOf(updateNode(bare, ref('consumer', 'worker'), { rules }));
    expect(
      [...edges.values()].flatMap(({ role, to, retries }) => (role ? [[role, to.name, retries]] : [])),
    ).toEqual([
      ['retry', 'q', [1, 3]],
      ['retry', 'absent', [2]],
      ['park', 'jobs', undefined],
    ]);
  });

  it('moves a forward rule rather than hide a second one behind it', () => {
    expect(added(join(join(bare, 'worker', 'x'), 'worker', 'q'))).toEqual(['worker forward q']);
  });

  it('refuses a rule that could never apply', () => {
    expect(() => join(bare, 'reader', 'x')).toThrow(/set its mode to worker/);
    expect(() => join(join(bare, 'worker', 'client'), 'worker', 'x')).toThrow(/Rule 1 settles every message/);
  });
});
