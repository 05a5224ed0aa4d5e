import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { borderline } from '@/test/support/documents/borderline';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { startTestRun } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

/** Warren's reply texts follow RabbitMQ 4.0. Other versions refuse the same things with different texts. */
const isFollowed = (await brokerVersion()).startsWith('4.0.');

describe('the checks, the built-in broker and RabbitMQ agree about', () => {
  it.each(Object.entries(borderline).filter(([name]) => isFollowed || !name.endsWith('since 4.0')))(
    '%s',
    async (_name, parts) => {
      const { document, events } = await startTestRun(parts);
      const [real] = events('refused');
      const [modelled] = (await startBuiltinRun(parts)).events('refused');
      const [error] = checkErrors(document);

      expect([Boolean(error), Boolean(modelled)]).toEqual([Boolean(real), Boolean(real)]);
      if (!real || !isFollowed) return;
      expect([error.refusal.code, modelled.code]).toEqual([real.code, real.code]);
      expect(real.reply ?? '').toContain(error.refusal.reply ?? '');
    },
  );
});
