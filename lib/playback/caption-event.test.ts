import { expect, it } from 'vitest';
import { repeatingLog } from '@/test/support/runs/sample-logs';
import { captionEvent } from './caption-event';
import { FilteredEvents } from './event-filter';
import { RecordingTimeline } from './recording-timeline';

const log = await repeatingLog(
  {
    queues: [{ name: 'q' }],
    bindings: [{ source: 'amq.fanout', destination: 'q' }],
    producers: [{ name: 'p', exchange: 'amq.fanout', rate: 1 }],
    consumers: [{ name: 'c', queue: 'q', mode: 'auto-ack' }],
  },
  { ms: 250 },
);
const confirm = log.find(({ type }) => type === 'confirmed');
const delivery = log.find(({ type }) => type === 'delivered');
const beforeBoth = log.filter(({ seq }) => seq < Math.min(confirm.seq, delivery.seq));

function captionAfter(events) {
  const timeline = new RecordingTimeline();
  timeline.add(events.map((event, index) => ({ ...event, seq: index + 1 })));
  return captionEvent(new FilteredEvents({}).at(timeline, events.length))?.type;
}

it('shows the delivery, whether the confirm comes just before it or just after it', () => {
  expect(captionAfter([...beforeBoth, confirm, delivery])).toBe('delivered');
  expect(captionAfter([...beforeBoth, delivery, { ...confirm, at: delivery.at + 5 }])).toBe('delivered');
});

it('shows a confirm that comes at a time of its own', () => {
  expect(captionAfter([...beforeBoth, delivery, { ...confirm, at: delivery.at + 5_000 }])).toBe('confirmed');
});

it('shows nothing before the first event', () => {
  expect(captionAfter([])).toBeUndefined();
});
