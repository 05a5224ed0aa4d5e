import { expect, it } from 'vitest';
import { idOf, refTo } from '@/lib/document/identity';
import { VhostAnalyser } from '@/lib/vhost-watch/analyser';
import { readingsOf } from './readings';

/** The readings of a queue and its consumer, which has held ten messages for a minute. */
function read(prefetch, type = 'classic') {
  const snapshot = {
    ...{ statistics: 'full', ageMs: 0, exchanges: [], channels: [], missing: [] },
    queues: [{ name: 'q', type, consumers: 1, ready: 5, unacked: 10, delivered: 10, acked: 0 }],
    consumers: [{ queue: 'q', tag: 'worker', prefetch, autoAck: false, active: true }],
  };
  const analyser = new VhostAnalyser();
  analyser.update(snapshot, new Map(), 0);
  const readings = readingsOf(analyser.update(snapshot, new Map(), 60_000), '/');
  return {
    queue: readings.get(idOf(refTo('queue', '/', 'q'))),
    consumer: readings.get(idOf(refTo('consumer', '/', 'worker'))),
  };
}

it('warns on both a stuck consumer and its queue', () => {
  const { queue, consumer } = read(10);
  expect(consumer.warning).toContain('prefetch of 10 is full');
  expect(queue.warning).toBe('Its consumer "worker" is not acking.');
});

it('says what a prefetch of 0 means', () => {
  expect(read(0).consumer.text).toBe('no limit');
  expect(read(0, 'quorum').consumer.text).toBe('limit 2,000');
});
