import { beforeAll, describe, it, vi } from 'vitest';
import { benchOf } from '@/lib/lessons/bench';
import { entries, lessonNamed } from '@/lib/lessons/catalogue';
import { promisesOf } from '@/test/support/lessons';
import { rabbit } from '@/test/support/runs';

/** The lessons that wait longest go first, so that the others run while they wait. */
const slow = [
  'retry-with-back-off',
  'unpaid-orders',
  'flash-sale',
  'work-queues',
  'priorities',
  'ttl-trap',
  'poison-messages',
];
const rank = ({ name }) => (slow.includes(name) ? slow.indexOf(name) : slow.length);

let source;
let starting = Promise.resolve();

/** Runs start one at a time: a rush of new vhosts would make the broker late for the runs that are being timed. */
function open(document) {
  const started = starting.then(() => source.start(document));
  starting = started.catch(() => undefined);
  return started.then(benchOf);
}

const cases = entries
  .filter(({ brokers }) => brokers.includes('rabbitmq'))
  .sort((a, b) => rank(a) - rank(b))
  .flatMap(({ name }) =>
    Object.entries(promisesOf(lessonNamed(name), open)).map(([behaviour, promise]) => [
      name,
      behaviour,
      promise,
    ]),
  );

// They mostly wait, so they all run at once.
vi.setConfig({ maxConcurrency: cases.length });

beforeAll(async () => {
  source = await rabbit();
});

describe.concurrent('on RabbitMQ', () => {
  it.each(cases)('%s: %s', (_name, _behaviour, promise) => promise());
});
