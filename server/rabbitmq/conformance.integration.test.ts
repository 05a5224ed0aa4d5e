import { describe, expect, it } from 'vitest';
import { playScript } from '@/lib/run/play-script';
import { brokerProfile, closestVersion } from '@/lib/semantics/version-profile';
import { builtinSource } from '@/server/brokers/sources';
import { casesRecordedOn, recordedCases } from '@/test/support/recorded-cases';
import { documentOf, expectLogMatchesBroker, startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';

const version = await brokerVersion();

/** The cases that were recorded on 4.0.5, without those that this version answers in another way. */
async function casesThatHoldHere() {
  const { rabbitmq, fit } = closestVersion(version);
  const cases = recordedCases('rules', 'random');
  if (fit === 'older') return cases.filter(({ name }) => !name.endsWith('.v4.json'));
  const holding = [];
  for (const recorded of cases) {
    const document = documentOf({ ...recorded.json, rabbitmq });
    const run = await builtinSource.start(document, { paused: true });
    if ((await playScript(run, document.script)).failures.length === 0) holding.push(recorded);
    await run.close();
  }
  return holding;
}

const commonCases = await casesThatHoldHere();

describe(`on RabbitMQ ${version}, with the observer on`, () => {
  it.runIf(process.env.TEST_RABBITMQ_VERSION)('is the version in TEST_RABBITMQ_VERSION', () => {
    expect(version).toBe(process.env.TEST_RABBITMQ_VERSION);
  });

  const ofThisVersion = casesRecordedOn(brokerProfile(version).series);

  it.each([...commonCases, ...ofThisVersion.filter(({ refused }) => !refused)])(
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

  it.each([...recordedCases('refused'), ...ofThisVersion.filter(({ refused }) => refused)])(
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
