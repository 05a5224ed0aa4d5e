import { expect, it } from 'vitest';
import { EventLog } from './event-log';

it('numbers events without gaps, and returns undefined for events that it no longer keeps', () => {
  const log = new EventLog(() => 0, 8);
  for (let count = 0; count < 20; count++) log.emit({ type: 'ended', vhost: '/', reason: '' });
  expect(log.after(17).map((event) => event.seq)).toEqual([18, 19, 20]);
  expect(log.after(log.firstSeq - 1)[0].seq).toBe(log.firstSeq);
  expect(log.after(0)).toBeUndefined();
});

it('keeps fewer events when their headers are large', () => {
  const log = new EventLog(() => 0, 1_000);
  const headers = { text: 'x'.repeat(25_600) };
  for (let count = 0; count < 50; count++) log.emit({ type: 'published', vhost: '/', body: '', headers });
  expect(log.after(log.firstSeq - 1)).toHaveLength(9);
});
