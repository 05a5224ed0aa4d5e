import { Playback } from '../lib/playback/playback';
import { RecordingTimeline } from '../lib/playback/recording-timeline';
import { busyLog } from '../test/support/runs/sample-logs';
import { median, timeOf } from './measure';

const SEEKS = 100;

/** A log that only fills one queue, which makes the largest keyframes. */
function growingQueueLog(count) {
  const fields = {
    vhost: '/',
    evidence: 'observed',
    type: 'queued',
    queue: 'q',
    routingKey: '',
    priority: 0,
    deaths: [],
    path: [],
  };
  return Array.from({ length: count }, (_, index) => ({
    ...fields,
    seq: index + 1,
    at: index,
    message: index,
    copy: index,
  }));
}

export async function* seek() {
  for (const [what, events] of [
    ['mixed traffic', await busyLog(100_000)],
    ['one growing queue', growingQueueLog(100_000)],
  ]) {
    const timeline = new RecordingTimeline();
    timeline.add(events);
    const playback = new Playback(timeline);
    const value = await median(async () => {
      let slowest = 0;
      for (let index = 0; index < SEEKS; index++) {
        const time = (((index * 37) % SEEKS) / SEEKS) * events.at(-1).at;
        slowest = Math.max(slowest, await timeOf(() => playback.seek(time).map((id) => playback.view(id))));
      }
      return slowest;
    });
    yield {
      name: `a seek in 100,000 events of ${what}, in ms`,
      value,
      target: 100,
      detail: `the slowest of ${SEEKS}`,
    };
  }
}
