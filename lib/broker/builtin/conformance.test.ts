import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { rabbitMqVersions } from '@/lib/document/fields';
import { playScript } from '@/lib/run/play-script';
import { casesRecordedOn, recordedCases } from '@/test/support/recorded-cases';
import { startBuiltinRun, expectStateMatchesBroker } from '@/test/support/runs/builtin';
import { expectExplanationsMatchLog } from '@/test/support/runs/explanations';

it.each(recordedCases('rules', 'random', 'differences'))(
  '$name gives the results recorded from RabbitMQ',
  async ({ json }) => {
    const played = await startBuiltinRun(json);
    expect(played.events('refused')).toEqual([]);
    expect((await playScript(played.run, played.document.script)).failures).toEqual([]);
    expectStateMatchesBroker(played);
    expectExplanationsMatchLog(played.run);
  },
);

it.each(recordedCases('accepted'))('$name is declared', async ({ json }) => {
  expect((await startBuiltinRun(json)).events('refused')).toEqual([]);
});

it.each(recordedCases('refused'))('$name is refused', async ({ json }) => {
  expect((await startBuiltinRun(json)).events('refused')).toHaveLength(1);
});

describe.each(rabbitMqVersions)('as RabbitMQ %s', (version) => {
  const cases = casesRecordedOn(version);

  it.each(cases.filter(({ refused }) => !refused))('$name gives its recorded results', async ({ json }) => {
    const played = await startBuiltinRun(json);
    expect(checkErrors(played.document)).toEqual([]);
    expect(played.events('refused')).toEqual([]);
    expect((await playScript(played.run, played.document.script)).failures).toEqual([]);
    expectStateMatchesBroker(played);
    expectExplanationsMatchLog(played.run);
  });

  for (const { name, json, refused } of cases.filter((recorded) => recorded.refused))
    it(`${name} is refused, by the checks too`, async () => {
      const { document, events } = await startBuiltinRun(json);
      const [{ reply }] = events('refused');
      expect(refused).toContain(reply);
      expect(checkErrors(document).map(({ refusal }) => refusal.reply)).toEqual([reply]);
    });
});
