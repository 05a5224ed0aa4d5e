import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { defaultBroker, defaultTargets } from './default-targets';

const server = { brokers: ['eu', 'us', 'test'], runBroker: 'eu' };
const plain = loadDocument({ warren: 1, queues: [{ name: 'q' }] });

it('defaults to the broker and the vhosts that the drawing was imported from', () => {
  const read = { ...server, readFrom: 'us' };
  expect(defaultBroker(plain, read)).toBe('us');
  expect(defaultTargets(plain, 'us', read)).toEqual([{ name: '/', onBroker: '/' }]);
  expect(defaultTargets(plain, 'eu', read)).toEqual([]);
  expect(defaultBroker(plain, { ...server, readFrom: 'gone' })).toBe('eu');
});

it('gives each broker of a drawing its own vhosts, and any other broker all of them', () => {
  const spanning = loadDocument({ ...plain, vhosts: [{ name: '/' }, { name: 'far', broker: 'us' }] });
  expect(server.brokers.map((broker) => defaultTargets(spanning, broker, server))).toEqual([
    [{ name: 'far', onBroker: null }],
    [{ name: '/', onBroker: null }],
    [],
  ]);
});
