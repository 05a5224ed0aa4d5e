import { beforeAll, describe, it, vi } from 'vitest';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { toLessonRun } from '@/lib/lessons/runner/lesson-run';
import { expectStage, lessonTests } from '@/test/support/runs/lessons';
import { openTestBroker } from '@/test/support/runs/test-run';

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

/**
 * Starts runs one at a time. Creating many vhosts together would slow the broker for the runs that depend on
 * timing.
 */
function open(document) {
  const started = starting.then(() => source.start(document));
  starting = started.catch(() => undefined);
  return started.then(toLessonRun);
}

const cases = entries
  .filter(({ brokers }) => brokers.includes('rabbitmq'))
  .sort((a, b) => rank(a) - rank(b))
  .flatMap(({ name }) =>
    Object.entries(lessonTests(findLesson(name), open)).map(([behaviour, check]) => [name, behaviour, check]),
  );

// These stages depend on plugins, or on RabbitMQ's version.
const isChecked = (name, { steps, variants }) =>
  steps.length > 0 && (variants !== undefined || ['several-brokers', 'amqp-1-0'].includes(name));
for (const { name } of entries)
  for (const stage of findLesson(name).stages.filter((candidate) => isChecked(name, candidate)))
    cases.push([name, `the stage "${stage.title}" does what it says`, () => expectStage(stage, open)]);

// The cases mostly wait, so they all run concurrently.
vi.setConfig({ maxConcurrency: cases.length });

beforeAll(async () => {
  source = await openTestBroker();
});

describe.concurrent('on RabbitMQ', () => {
  it.each(cases)('%s: %s', (_name, _behaviour, check) => check());
});
