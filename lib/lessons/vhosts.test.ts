import { describe, expect, it } from 'vitest';
import { withLessonRun } from '@/test/support/runs/lessons';
import { findLesson, findLessonSource } from './catalogue';
import { checkSchema } from './format/check-schema';
import { applyChange } from './format/document-change';
import { loadLesson } from './format/load';
import { builtinLessonRuns } from './runner/lesson-run';
import { measure } from './runner/measure';
import { runSteps } from './runner/run-steps';
import { verifyCheck } from './runner/verify';

const { document, stages, challenge } = findLesson('several-brokers');
const observe = async (stage) =>
  (await withLessonRun(builtinLessonRuns(), stage.document, (lessonRun) => runSteps(stage.steps, lessonRun)))
    .observations;
const failure = (check, observations) => verifyCheck(checkSchema.parse(check), observations)?.text;

describe('a change', () => {
  it('distinguishes items of the same name by their vhost', () => {
    const { queues, layout } = applyChange(document, {
      queues: [
        { name: 'orders', durable: false },
        { name: 'orders', vhost: 'us', auto_delete: true },
        { name: 'orders', vhost: 'asia' },
      ],
      layout: [{ kind: 'queue', name: 'orders', vhost: 'us', x: 1, y: 2 }],
    });
    expect(queues.map(({ vhost, durable, auto_delete }) => [vhost, durable, auto_delete])).toEqual([
      ['eu', true, false],
      ['/', false, false],
      ['us', true, true],
      ['asia', true, false],
    ]);
    expect(layout).toHaveLength(document.layout.length);
  });

  it('needs no vhost for the only item of a name', () => {
    const { producers } = applyChange(challenge.start, { producers: [{ name: 'till', rate: 2 }] });
    expect(producers).toMatchObject([{ name: 'shop' }, { vhost: 'eu', rate: 2 }]);
    const change = { remove: [{ queue: 'orders' }], queues: [{ name: 'orders' }] };
    expect(() => applyChange(document, change)).toThrow('needs a "vhost"');
  });

  it('alters and removes shovels, and places vhosts', () => {
    const source = { vhost: 'eu', queue: 'orders' };
    expect(
      applyChange(challenge.solution, {
        shovels: [{ ...source, to_vhost: 'us' }],
        vhosts: [{ name: 'us', broker: 'eu' }],
      }),
    ).toMatchObject({
      shovels: [{ to_vhost: 'us', routing_key: 'orders' }],
      vhosts: [{}, {}, { broker: 'eu' }],
    });
    expect(applyChange(challenge.solution, { unshovel: [source] }).shovels).toEqual([]);
    expect(() => applyChange(document, { unshovel: [source] })).toThrow('in the vhost "eu" has no shovel');
  });
});

describe('a check', () => {
  it('finds a producer in its own vhost, and a queue in the one named', async () => {
    const observations = await observe(stages[1]);
    for (const that of ['sent', 'confirmed'])
      expect(failure({ that, producer: 'shop', exactly: 'all' }, observations)).toBeUndefined();
    expect(failure({ that: 'queued', queue: 'orders', vhost: 'us', body: 'Paris' }, observations)).toBe(
      '`Paris` did not reach `orders` in the vhost `us`. It went to `packer` (vhost `eu`).',
    );
  });

  it('follows a message through a shovel, which does not count as sending it again', async () => {
    const observations = await observe(stages[2]);
    expect(failure({ that: 'sent', times: 1 }, observations)).toBeUndefined();
    expect(failure({ that: 'received', vhost: 'us', body: 'Paris' }, observations)).toMatch(
      /\. It went to `packer` \(vhost `\/`\)\.$/,
    );
  });

  it('distinguishes AMQP 1.0 outcomes', async () => {
    const observations = await observe(findLesson('amqp-1-0').stages[3]);
    expect(failure({ that: 'requeued', outcome: 'modified', body: 'Job C' }, observations)).toMatch(
      /^`Job C` was never requeued with the outcome `modified`/,
    );
  });

  it.each([
    [{ that: 'queued', vhost: 'ue', times: 0 }, 'names the vhost "ue"'],
    [{ that: 'sent', producer: 'shop', vhost: 'eu' }, 'names the producer "shop" in the vhost "eu"'],
  ])('is refused for a wrong vhost: %j', (check, words) => {
    const source = findLessonSource('several-brokers');
    expect(() => loadLesson({ ...source, stages: [{ ...source.stages[1], shows: [check] }] })).toThrow(words);
  });
});

it("a queue's peak is separate from that of a queue with the same name in another vhost", async () => {
  const observations = await observe({ ...stages[1], document: { ...document, consumers: [] } });
  expect([undefined, 'eu'].map((vhost) => measure({ peak: 'orders', vhost }, observations))).toEqual([
    '0',
    '1',
  ]);
});
