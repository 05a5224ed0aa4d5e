import { expect, it } from 'vitest';
import { generate } from '@/test/differential/generate';
import { startModel } from '@/test/support/builtin';
import { documentOf } from '@/test/support/runs';
import { toPlain } from '../document/save';
import { examples } from '../lessons/examples';
import { playScript } from '../run/script';
import { record } from './record';

const recordingOf = ({ run }, document) => record(run.log.after(0), document, run.clock.now());

async function expectReplay(played) {
  const { script } = recordingOf(played, played.document);
  const { run } = await startModel(played.document);
  expect((await playScript(run, script)).failures).toEqual([]);
}

it(
  'records what was done in generated runs so that it passes when played again',
  { timeout: 60_000 },
  async () => {
    for (let seed = 1; seed <= 300; seed++) {
      const played = await startModel(generate(seed));
      // Counting a queue is something that only a script does, and it would renew the queue's lease.
      await playScript(
        played.run,
        played.document.script.filter((step) => !['depth', 'drain', 'purge'].includes(step.do)),
      );
      await expectReplay(played);
    }
  },
);

it.each(Object.entries(examples))(
  'records the example %s, with its producer repeating',
  async (_name, example) => {
    const played = await startModel(example);
    await played.step({ do: 'repeat', producer: example.producers[0].name });
    await played.step({ do: 'wait', ms: 17_300 });
    await expectReplay(played);
  },
);

it('keeps the key and the body that each message had, and says when steps cannot repeat an edit', async () => {
  const sending = (routing_key, body, queues = [{ name: 'a' }]) => ({
    queues,
    producers: [{ name: 'p', exchange: '', routing_key, body, mandatory: true }],
  });
  const played = await startModel(sending('a', 'old'));
  for (const parts of [sending('a', 'old'), sending('b', 'new'), sending('a', 'new')]) {
    await played.apply(parts);
    await played.step({ do: 'send', producer: 'p' });
  }
  const { script, edited } = recordingOf(played, documentOf(sending('a', 'new')));
  expect([edited, toPlain(documentOf({ script })).script]).toEqual([
    false,
    [
      { do: 'publish', routing_key: 'a', body: 'old', mandatory: true, expect: 'confirmed' },
      { do: 'send', producer: 'p', routing_key: 'b', expect: 'returned' },
      { do: 'send', producer: 'p', routing_key: 'a', expect: 'confirmed' },
      { do: 'depth', queue: 'a', expect: 2 },
    ],
  ]);
  expect(recordingOf(played, documentOf(sending('a', 'new', [{ name: 'b' }]))).edited).toBe(true);
});
