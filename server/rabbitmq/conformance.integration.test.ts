import { describe, expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { recordedCases } from '@/test/support/recorded-cases';
import { expectLogMatchesBroker, startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';

const version = await brokerVersion();
const recordedHere = ({ name }) => parseInt(version) >= 4 || !name.endsWith('.v4.json');

describe(`on RabbitMQ ${version}, with the observer on`, () => {
  it('is the major version in TEST_RABBITMQ_MAJOR, if that is set', () => {
    expect(version).toMatch(new RegExp(`^${process.env.TEST_RABBITMQ_MAJOR ?? '\\d+'}\\.`));
  });

  it.each(recordedCases('rules', 'random').filter(recordedHere))(
    '$name gives its recorded results',
    async ({ json }) => {
      const played = await startTestRun(json);
      // Most scripts end by draining every queue, so the depths are also compared before that.
      const { script } = played.document;
      const tail = script.findLastIndex((step) => step.do !== 'drain') + 1;
      for (const part of [script.slice(0, tail), script.slice(tail)]) {
        expect((await playScript(played.run, part)).failures).toEqual([]);
        await expectLogMatchesBroker(played);
        expectExplanationsMatchLog(played.run);
      }
    },
  );

  it.each(recordedCases('accepted'))('$name is declared', async ({ json }) => {
    const { events } = await startTestRun(json);
    expect(events('refused')).toEqual([]);
    expect(events('declared')).not.toEqual([]);
  });

  it.each(recordedCases('refused'))(
    '$name is refused with a specific explanation, and the run continues',
    async ({ json }) => {
      const { events, publish } = await startTestRun({
        ...json,
        queues: [...(json.queues ?? []), { name: 'bystander' }],
      });
      const [refusal, ...others] = events('refused');
      expect(others).toEqual([]);
      expect(refusal.explanation).not.toMatch(/present settings|\$1|PRECONDITION/);
      expect(await publish('bystander', 'm', { mandatory: true })).toBe('confirmed');
    },
  );
});
