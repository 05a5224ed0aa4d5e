import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { selectMainVhost, describeUnsupportedFields, describeUnsupportedSettings } from './left-out';

const documentOf = (parts) => loadDocument({ warren: 1, ...parts });

it('lists each top-level field that is in use and not supported', () => {
  const document = documentOf({
    title: 'Shop',
    vhosts: [{ name: '/' }, { name: 'eu', metadata: { description: 'Europe' } }],
    queues: [{ name: 'q' }],
    policies: ['a', 'b'].map((name) => ({ name, pattern: '.*' })),
    consumers: [{ name: 'c' }],
    script: [{ do: 'restart' }],
    notes: [{ text: 'n' }],
  });
  expect(
    describeUnsupportedFields(document, 'a chart', ['title', 'queues'], { policies: 'Deploy them.' }),
  ).toEqual([
    'What is said of vhost "eu" has no place in a chart.',
    'Policies "a" and "b" have no place in a chart. Deploy them.',
    'Consumer "c" has no place in a chart.',
    'The script, of 1 step, has no place in a chart.',
    '1 note has no place in a chart.',
  ]);
  expect(describeUnsupportedFields(documentOf({}), 'a chart', [])).toEqual([]);
});

it('lists the settings of a node that differ from their defaults and are not supported', () => {
  const { consumers } = documentOf({
    consumers: [
      { name: 'c', queue: 'q', prefetch: 0, poll_ms: 100, seed: 4 },
      { name: 'd', queue: 'q' },
    ],
  });
  expect(
    consumers.map((item) => describeUnsupportedSettings('consumer', item, 'a chart', ['queue'])),
  ).toEqual([['The settings "poll_ms" and "seed" of consumer "c" have no place in a chart.'], []]);
});

it('keeps the default vhost, or else the largest, and names the others', () => {
  const queues = [
    { name: 'a', vhost: 'small' },
    { name: 'b', vhost: 'large' },
    { name: 'c', vhost: 'large' },
  ];
  const { vhost, document, leftOut } = selectMainVhost(documentOf({ queues }), 'a chart');
  expect([vhost, document.queues.map(({ name }) => name)]).toEqual(['large', ['b', 'c']]);
  expect(leftOut).toEqual([
    'Vhost "small", with all that is in it, has no place in a chart. Only "large" is exported: export one vhost at a time.',
  ]);
  expect(selectMainVhost(documentOf({ queues: [...queues, { name: 'd' }] }), 'a chart').vhost).toBe('/');
  expect(selectMainVhost(documentOf({}), 'a chart')).toMatchObject({ vhost: '/', leftOut: [] });
});
