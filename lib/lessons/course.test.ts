import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { NEWEST_RABBITMQ, rabbitMqVersions } from '@/lib/document/fields';
import { idOf } from '@/lib/document/identity';
import { graphOf } from '@/lib/semantics/graph/graph';
import { expectStage, answerKeys, lessonTests } from '@/test/support/runs/lessons';
import { entries, groups, findLesson } from './catalogue';
import { loadLesson } from './format/load';
import { textsOf } from './format/texts';
import { builtinLessonRuns } from './runner/lesson-run';

const lessons = entries.map(({ name }) => findLesson(name));
const open = builtinLessonRuns();

const documentsOf = ({ document, stages, prediction, challenge }) => [
  document,
  ...stages.map((stage) => stage.document),
  prediction.document,
  challenge.start,
  challenge.solution,
];

it('the course lists each of its lessons once, numbered in order', () => {
  expect(entries.map(({ name }) => name)).toEqual(Object.keys(answerKeys));
  expect(entries.map(({ number }) => number)).toEqual(entries.map((_entry, index) => index + 1));
  expect(groups.map((group) => group.lessons.length)).toEqual([5, 7, 4, 7]);
  expect(findLesson('constructor')).toBeUndefined();
});

/** "One" is left out, since it is more often a pronoun than a figure. */
const NUMBER =
  /\d|\b(zero|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\w+teen|(twen|thir|for|fif|six|seven|eigh|nine)ty|hundred|thousand|million|dozen|twice|half|double)s?\b/i;

/** These versions are names, not figures. */
const VERSIONED = /\b(AMQP (1\.0|0-9-1)|RabbitMQ (3\.10|3|4\.3|4))(?!\.?\d)/g;

/** The same lesson, with every document on another version. */
const onVersion = (lesson, rabbitmq) =>
  loadLesson(
    JSON.parse(JSON.stringify(lesson), (key, value) =>
      value?.warren === 1 ? { ...value, rabbitmq } : value,
    ),
  );

describe.each(lessons)('$name', (lesson) => {
  const { stages, prediction, challenge } = lesson;

  describe.each(rabbitMqVersions)('on %s', (rabbitmq) => {
    const versioned = onVersion(lesson, rabbitmq);

    it.each(Object.entries(lessonTests(versioned, open)))('%s', (_name, check) => check());

    it.each(versioned.stages.filter(({ steps }) => steps.length > 0))(
      'the stage $title does what it says',
      (stage) => {
        for (const { shows } of [stage, ...(stage.variants ?? [])]) expect(shows).not.toEqual([]);
        return expectStage(stage, open);
      },
    );

    it('has documents that the broker accepts', () => {
      expect(documentsOf(versioned).flatMap((document) => checkErrors(document))).toEqual([]);
    });
  });

  it('names the newest version in every document', () => {
    expect(new Set(documentsOf(lesson).map(({ rabbitmq }) => rabbitmq))).toEqual(new Set([NEWEST_RABBITMQ]));
  });

  it('has no number in its texts but settings and measurements', () => {
    const played = JSON.stringify([documentsOf(lesson), stages.map(({ steps }) => steps), prediction.steps]);
    const texts = [
      lesson.title,
      lesson.summary,
      ...stages.flatMap(({ title, button }) => [title, button]),
      ...challenge.trials.map(({ title }) => title),
      // A note on versions states RabbitMQ's own defaults, which no drawing holds.
      ...[...stages, prediction, challenge].flatMap((part) =>
        textsOf(part).flatMap(({ field, text }) => (field === 'version_note' ? [] : text)),
      ),
    ];
    // A name such as `worker-1` is not a figure, provided that the lesson has something with that name.
    const bare = texts.map((text) =>
      text
        .replace(VERSIONED, '')
        .replace(/\{\{\w+\}\}/g, '')
        .replace(/`([^`]*)`/g, (span, name) =>
          /[a-z]/i.test(name) && played.includes(JSON.stringify(name)) ? '' : span,
        ),
    );
    expect(bare.filter((text) => NUMBER.test(text))).toEqual([]);
  });

  it('has no node placed too close to another', () => {
    for (const document of documentsOf(lesson)) {
      const { layout } = document;
      expect(layout.map(idOf).sort()).toEqual(
        [...graphOf(document).nodes.values()].map(({ ref }) => idOf(ref)).sort(),
      );
      const crowded = layout.filter((a) =>
        layout.some((b) => a !== b && Math.abs(a.x - b.x) < 220 && Math.abs(a.y - b.y) < 170),
      );
      expect(crowded).toEqual([]);
    }
  });

  it('is unchanged by a round trip through JSON', () => {
    expect(loadLesson(JSON.parse(JSON.stringify(lesson)))).toEqual(lesson);
  });
});

it.each([
  ['poison-messages', 2, '4.3', /the limit did not stop it/],
  ['poison-messages', 2, '4.2', /delivered 4 times, and is in `quarantine`/],
  ['retry-with-back-off', 2, '4.3', /delayed, and was done after 6.3 s/],
  ['retry-with-back-off', 2, '4.0', /no delayed retry.*after 300 ms/],
  ['priorities', 1, '4.3', /strictly by priority/],
  ['priorities', 1, '4.1', /both just high/],
  ['priorities', 1, '3.13', /has no priorities/],
])('stage %s %i says what happened on %s', async (name, index, rabbitmq, text) => {
  expect(await expectStage(onVersion(findLesson(name), rabbitmq).stages[index], open)).toMatch(text);
});

describe('measurements', () => {
  const stageText = (name, index) => expectStage(findLesson(name).stages[index], open);

  it('give the finishing times of round robin and of fair dispatch', async () => {
    expect(await stageText('work-queues', 1)).toMatch(/finished after 6 s\..*finished after 3 s\./);
    expect(await stageText('work-queues', 2)).toMatch(/finished after 4 s, and `worker-2` after 5 s/);
  });

  it('give the wait of a sign-up in series, in parallel and queued', async () => {
    expect(await stageText('why-a-queue', 0)).toContain('waited 150 ms');
    expect(await stageText('why-a-queue', 1)).toContain('waited 50 ms');
    expect(await stageText('why-a-queue', 2)).toContain('next to no time. The tasks were done after 50 ms');
  });

  it('give the backlog and the pace of the flash sale', async () => {
    expect(await stageText('flash-sale', 0)).toMatch(/rose to 3,9\d\d orders.* at 1,000 a second/);
  });

  it('count the waits of transactions, and say that the built-in broker takes no time', async () => {
    expect(await stageText('transactions', 2)).toMatch(
      /had 100 waits.*had 2 waits.*had 100 waits.*had 1 wait\..*takes no time/s,
    );
  });

  it('quote the x-death header', async () => {
    expect(await stageText('dead-letters', 1)).toContain('queue `orders`, reason `rejected`, count 1');
  });
});
