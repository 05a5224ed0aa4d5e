import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { InputError } from '@/lib/document/io/load';
import { expectStage, withLessonRun } from '@/test/support/runs/lessons';
import { entries, findLesson } from './catalogue';
import { applyChange } from './format/document-change';
import { loadLesson } from './format/load';
import { loadLessonText } from './format/load-text';
import { lessonJsonSchema } from './format/schema';
import { fillText } from './runner/fill-text';
import { judge } from './runner/judge';
import { builtinLessonRuns } from './runner/lesson-run';
import { playStage, runPrediction } from './runner/play';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
const yaml = read('test/formats/lesson-1.yaml');
const open = builtinLessonRuns();

/** The sample lesson, after an edit such as a teacher would make. */
function edited(edit) {
  const lesson = parse(yaml);
  edit(lesson);
  return lesson;
}

describe.each([
  ['a file of format 1', yaml],
  ['the example in the manual', /```yaml\n(warren-lesson:.*?)```/s.exec(read('docs/lessons.md'))[1]],
])('%s', (_name, text) => {
  it('plays from its first stage to its solution', async () => {
    const { stages, prediction, challenge } = loadLessonText(text);
    expect(fillText(stages[0], stages[0].text)).toContain('rings for 2 s');
    expect(await expectStage(stages[0], open)).toBe('All was quiet again after 2 s.');
    expect(
      await withLessonRun(open, prediction.document, (lessonRun) => runPrediction(prediction, lessonRun)),
    ).toEqual({
      answer: 1,
      explanation: 'No binding has the key `cellar`, so the alarm was dropped.',
    });
    expect((await judge(challenge, challenge.start)).failures).toEqual([
      {
        body: 'Petrol',
        text: '`Petrol` was never received by `bell`. It matched no binding of `alarms` with its key `garage`, and was dropped.',
      },
      {
        body: 'Toast',
        text: '`Toast` was never received by `siren`. It was acked by `bell`. People sleep up there.',
      },
    ]);
    expect((await judge(challenge, challenge.solution)).passed).toBe(true);
  });

  it('means the same as JSON', () => {
    expect(loadLessonText(JSON.stringify(parse(text)))).toEqual(loadLessonText(text));
  });
});

describe('a lesson that cannot be used is refused with its cause', () => {
  it.each([
    ['', /It is empty/],
    ['{"warren": 1}', /not a Warren lesson/],
    ['warren-lesson: 2', /format 2, and needs a newer Warren/],
    ['warren-lesson: 1\n  title: [', /not valid YAML.*line/],
    ['{"warren-lesson": 1,}', /not valid JSON/],
  ])('%j', (text, words) => {
    expect(() => loadLessonText(text)).toThrow(InputError);
    expect(() => loadLessonText(text)).toThrow(words);
  });

  it.each([
    ['challenge.hint is missing', (l) => delete l.challenge.hint],
    ['stages[0] has an unknown key "buton"', (l) => (l.stages[0].buton = 'Go')],
    ['name: must be lower-case words', (l) => (l.name = 'Fire Alarm')],
    ['stages[0].points[0]: must name exactly one', (l) => (l.stages[0].points[0].queue = 'top-floor')],
    ['stages[0]: has "shows" or "after", but no "steps"', (l) => delete l.stages[0].steps],
    ['prediction.options: need an "explanation"', (l) => delete l.prediction.options[1].explanation],
    ['stages[0].values.quiet: measure: Invalid option', (l) => (l.stages[0].values.quiet.measure = 'tim')],
    ['stages[0].values.quiet: must have a "setting"', (l) => (l.stages[0].values.quiet = {})],
    [
      'stages[0].points[1] names the consumer "gong", which its document does not have. It has "bell", "siren".',
      (l) => (l.stages[0].points[1].consumer = 'gong'),
    ],
    ['prediction.steps[0] names the producer "senser"', (l) => (l.prediction.steps[0].producer = 'senser')],
    [
      'prediction.options[0].when[0] names the queue "q"',
      (l) => (l.prediction.options[0].when[0].queue = ['q']),
    ],
    [
      'challenge.trials[0].checks[1] names the consumer "x"',
      (l) => (l.challenge.trials[0].checks[1].consumer = 'x'),
    ],
    ['challenge.givens[0] names the consumer "x"', (l) => (l.challenge.givens[0].consumer = 'x')],
    ['a consumer has no setting "queues"', (l) => (l.challenge.givens[0].may_change = ['queues'])],
    [
      'stages[0].values.ringing: there is no number or text at "work"',
      (l) => (l.stages[0].values.ringing.setting = 'work'),
    ],
    [
      'challenge.goal uses {{rooms}}, which is not in challenge.values',
      (l) => (l.challenge.goal = '{{rooms}}'),
    ],
    ['stages[0].text is shown before any run', (l) => (l.stages[0].text = '{{quiet}}')],
    [
      'In challenge.solution: exchanges[1].type is missing',
      (l) => (l.challenge.solution.exchanges = [{ name: 'alarm' }]),
    ],
    [
      'In challenge.start: There is no queue "q" to remove',
      (l) => (l.challenge.start = { remove: [{ queue: 'q' }] }),
    ],
    [
      'In stages[0].document: "alarms" has no binding to "top-floor" with the key "roof"',
      (l) =>
        (l.stages[0].document = {
          unbind: [{ source: 'alarms', destination: 'top-floor', routing_key: 'roof' }],
        }),
    ],
  ])('%s', (words, edit) => {
    expect(() => loadLesson(edited(edit))).toThrow(words);
  });
});

describe('a change', () => {
  const { document } = loadLessonText(yaml);

  it('replaces only the fields that it gives, and null is the default', () => {
    const [bell] = applyChange(document, {
      consumers: [{ name: 'bell', prefetch: 3, work_ms: null }],
    }).consumers;
    expect(bell).toMatchObject({ queue: 'ground-floor', mode: 'worker', prefetch: 3, work_ms: 0 });
  });

  it('removes a node with its edges', () => {
    const { bindings, consumers } = applyChange(document, { remove: [{ queue: 'top-floor' }] });
    expect(bindings.map(({ destination }) => destination)).toEqual(['ground-floor']);
    expect(consumers[1].queue).toBeUndefined();
  });
});

describe('a run that differs from what the lesson expects', () => {
  const { stages, prediction, challenge, document } = loadLessonText(yaml);

  it("does not get the stage's text", async () => {
    const unbound = { ...document, bindings: [] };
    expect(await withLessonRun(open, unbound, (lessonRun) => playStage(stages[0], lessonRun))).toEqual({
      mismatches: [{ body: 'Smoke', text: expect.stringContaining('`Smoke` was never handled by `bell`') }],
    });
  });

  it('gives the prediction the answer that came true', async () => {
    expect(
      await withLessonRun(open, challenge.solution, (lessonRun) => runPrediction(prediction, lessonRun)),
    ).toEqual({
      answer: 0,
      explanation: expect.stringMatching(/^This run did not go as the lesson expects/),
    });
  });

  it('fails a step whose expectation is not met', async () => {
    const [stage] = loadLesson(edited((l) => (l.stages[0].steps[0].expect = 'nacked'))).stages;
    const { mismatches } = await withLessonRun(open, document, (lessonRun) => playStage(stage, lessonRun));
    expect(mismatches).toEqual([{ text: 'The step "send" gave "confirmed", not "nacked".' }]);
  });
});

describe('the judge', () => {
  const { challenge } = loadLessonText(yaml);
  const firstFailure = async (change) =>
    (await judge(challenge, applyChange(challenge.solution, change))).failures[0]?.text;

  it('does not run a document that the broker would refuse', async () => {
    expect(await firstFailure({ queues: [{ name: 'amq.mine' }] })).toContain('amq.');
  });

  it('names a producer that the trials need', async () => {
    expect(await firstFailure({ remove: [{ producer: 'sensor' }] })).toContain('"sensor"');
  });

  it('says when the built-in broker cannot play a design', async () => {
    expect(await firstFailure({ consumers: [{ name: 'spy', queue: 'amq.rabbitmq.reply-to' }] })).toMatch(
      /does not model direct reply-to/,
    );
  });

  it('says that it cannot follow a message inside a pack', async () => {
    const [trial] = challenge.trials;
    const checks = [{ ...trial.checks[0], exactly: ['Toast'] }];
    const packing = applyChange(challenge.solution, { producers: [{ name: 'sensor', pack: {} }] });
    const { failures } = await judge({ ...challenge, trials: [{ ...trial, checks }] }, packing);
    expect(failures[0].text).toBe('`Toast` was never sent as a message of its own: turn packing off.');
  });

  it('gives a near miss in milliseconds', async () => {
    const [trial] = challenge.trials;
    const checks = [{ that: 'handled', body: 'Toast', age_ms: { max: 1990 } }];
    const { failures } = await judge({ ...challenge, trials: [{ ...trial, checks }] }, challenge.solution);
    expect(failures[0].text).toContain('2,000 ms after it was sent. That is too late');
  });

  it('terminates when the design has a loop', async () => {
    const loop = { name: 'siren', mode: 'worker', work_ms: 1, rules: [{ outcome: 'requeue' }] };
    expect(await firstFailure({ consumers: [loop] })).toMatch(
      /^`Toast` was received by `siren` [\d,]+ times/,
    );
  });
});

describe('the JSON Schema', () => {
  it('is the published one', async () => {
    await expect(`${JSON.stringify(lessonJsonSchema(), null, 2)}\n`).toMatchFileSnapshot(
      '../../docs/warren-lesson.schema.json',
    );
  });

  it('accepts the sample and the course, and rejects a wrong shape', () => {
    const valid = new Ajv({ allowUnionTypes: true }).compile(lessonJsonSchema());
    const course = entries.map(({ name }) => JSON.parse(JSON.stringify(findLesson(name))));
    expect([parse(yaml), ...course].filter((lesson) => !valid(lesson))).toEqual([]);
    expect(valid(edited((l) => (l.stages[0].shows[0].that = 'heard')))).toBe(false);
  });
});
