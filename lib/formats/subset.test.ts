import { expect, it } from 'vitest';
import { idOf, refTo } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import { graphOf } from '@/lib/semantics/graph/graph';
import { importData } from './import';
import { countsOf } from './import-report';
import { isDrawable, narrowImport, selectVhost, selectNeighbourhood } from './subset';

const many = Array.from({ length: 3_000 }, (_, index) => `q${index}`);
const imported = importData({
  warren: 1,
  exchanges: ['front', 'hub', 'dead'].map((name) => ({ name, type: 'fanout' })),
  queues: [
    ...many.map((name) => ({ name, arguments: { 'x-dead-letter-exchange': 'dead' } })),
    { name: 'morgue' },
    { name: 'q1', vhost: 'other' },
  ],
  bindings: [
    { source: 'front', destination: 'hub', destination_type: 'exchange' },
    ...many.map((destination) => ({ source: 'hub', destination })),
    { source: 'dead', destination: 'morgue' },
  ],
});
const { document } = imported;
const around = (kind, name) =>
  selectNeighbourhood(document, graphOf(document), [idOf(refTo(kind, '/', name))]);
const names = (items) => items.map(({ name }) => name);

it('selects one vhost, and lists the available vhosts when the name is unknown', () => {
  expect(selectVhost(document, 'other')).toMatchObject({
    exchanges: [],
    queues: [{ name: 'q1' }],
    bindings: [],
  });
  expect(() => selectVhost(document, 'x')).toThrow('It has no vhost "x", only "/" and "other".');
});

it('selects a queue with its senders and receivers, and reports what is left out', () => {
  const part = around('queue', 'q1');
  expect(names(part.document.exchanges)).toEqual(['front', 'hub', 'dead']);
  expect(names(part.document.queues)).toEqual(['q1', 'morgue']);
  expect(narrowImport(imported, part.document, part.cutExchanges)).toMatchObject({
    errors: [],
    leftOut: [
      'What was not chosen: 3,000 queues, 2,999 bindings.',
      expect.stringContaining('bindings of "hub"'),
    ],
  });
});

it('never selects more than can be drawn', () => {
  const counts = countsOf(around('exchange', 'hub').document);
  expect(isDrawable(countsOf(document))).toBe(false);
  expect(isDrawable(counts)).toBe(true);
  expect(counts.exchanges + counts.queues).toBe(limits.drawnNodes);
});

it("lists the shovels and targets that cross a vhost's boundary, and keeps those inside it", () => {
  const whole = importData({
    warren: 1,
    queues: [{ name: 'out' }, { name: 'local' }, { name: 'in', vhost: 'far' }],
    shovels: [
      { queue: 'out', to_vhost: 'far', routing_key: 'in' },
      { queue: 'local', exchange: 'amq.fanout' },
    ],
    producers: [{ name: 'p', targets: [{ key: 'k', vhost: 'far', exchange: 'amq.topic' }] }],
  });
  for (const vhost of ['/', 'far'])
    expect(narrowImport(whole, selectVhost(whole.document, vhost)).leftOut.slice(1)).toEqual([
      'The shovel from queue "out" in vhost "/" to queue "in" in vhost "far", since only one of its ends was chosen.',
      'The link from producer "p" in vhost "/" to exchange "amq.topic" in vhost "far", since only one of its ends was chosen.',
    ]);
  expect(selectVhost(whole.document, '/').shovels).toMatchObject([{ queue: 'local' }]);
});
