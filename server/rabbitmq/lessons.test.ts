import { beforeAll, describe, it, vi } from 'vitest';
import { benchOf } from '@/lib/lessons/bench';
import { entries, lessonNamed } from '@/lib/lessons/catalogue';
import { expectStage, promisesOf } from '@/test/support/lessons';
import { rabbit } from '@/test/support/runs';

/** The lessons that wait longest go first, so that the others run while they wait. */
const slow = [
  'retry-with-back-off',
  'unpaid-orders',
  'flash-sale',
  'work-queues',
  'priorities',
  'amqp-1-0',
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

// What these stages show rests on plugins, and differs most between versions.
for (const name of ['several-brokers', 'amqp-1-0'])
  for (const stage of lessonNamed(name).stages.filter(({ steps }) => steps.length > 0))
    cases.push([name, `the stage "${stage.title}" does what it says`, () => expectStage(stage, open)]);

// They mostly wait, so they all run at once.
vi.setConfig({ maxConcurrency: cases.length });

beforeAll(async () => {
  source = await rabbit();
});

describe.concurrent('on RabbitMQ', () => {
  it.each(cases)('%s: %s', (_name, _behaviour, promise) => promise());
});
