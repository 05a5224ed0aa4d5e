import { expect, it } from 'vitest';
import { limits } from '@/lib/document/limits';
import { Player, recordingModule } from './player';

it('adds events to the timeline and drops the oldest, even when no frame or timer runs', async () => {
  await recordingModule.load();
  const player = new Player();
  const [count, batch] = [30_000, 1_000];
  const body = 'x'.repeat(2_560);
  const fields = { vhost: '/', evidence: 'observed', type: 'published', producer: 'p', exchange: '', body };
  for (let sent = 0; sent < count; sent += batch) {
    const numbers = Array.from({ length: batch }, (_, index) => sent + index + 1);
    const events = numbers.map((seq) => ({ ...fields, routingKey: '', seq, at: seq * 10, message: seq }));
    player.receive(events, events.at(-1).at);
  }
  expect(player.timeline.currentState.nodes.get('producer:/:p').tallies.sent).toBeGreaterThan(count * 0.6);
  expect(player.timeline.isPartial).toBe(true);
  expect(player.timeline.entries.length * 10).toBeLessThanOrEqual(limits.timelineEvents);
});
