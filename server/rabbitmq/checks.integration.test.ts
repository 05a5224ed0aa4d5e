import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { closestVersion } from '@/lib/semantics/version-profile';
import { borderline } from '@/test/support/documents/borderline';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

const { rabbitmq, fit } = closestVersion(await brokerVersion());
/** A broker that is older than every profile refuses the same things as the oldest, with other texts. */
const isFollowed = fit === 'same';

describe(`the checks, the built-in broker and RabbitMQ agree, as ${rabbitmq}, about`, () => {
  it.each(Object.entries(borderline))('%s', async (_name, drawn) => {
    const parts = { ...drawn, rabbitmq };
    const { document, events } = await startTestRun(parts);
    const [real] = events('refused');
    const [modelled] = (await startBuiltinRun(parts)).events('refused');
    const [error] = checkErrors(document);

    expect([Boolean(error), Boolean(modelled)]).toEqual([Boolean(real), Boolean(real)]);
    if (!real || !isFollowed) return;
    expect([error.refusal.code, modelled.code]).toEqual([real.code, real.code]);
    expect(real.reply ?? '').toContain(error.refusal.reply ?? '');
  });
});
