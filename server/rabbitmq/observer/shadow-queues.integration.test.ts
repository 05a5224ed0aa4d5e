import { describe, expect, it, onTestFinished } from 'vitest';
import { expectLogMatchesBroker, openTestBroker, startTestRun } from '@/test/support/runs/test-run';
import { api, limitedLogin } from '@/test/support/servers/test-broker';

const fanOutTo = (...names) => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: names.map((name) => ({ name })),
  bindings: names.map((destination) => ({ source: 'x', destination })),
});

async function startWithLimit(maxQueues, parts) {
  const login = await limitedLogin('management');
  onTestFinished(login.remove);
  await api(`vhost-limits/${login.vhost}/max-queues`, 'PUT', { value: maxQueues });
  const run = await startTestRun(parts, await openTestBroker(login.url));
  const send = () => run.step({ do: 'publish', exchange: 'x', body: 'm' });
  const entered = () =>
    run
      .events('queued')
      .map(({ queue, evidence }) => `${queue} ${evidence}`)
      .sort();
  return { ...run, send, entered };
}

describe("under a vhost's limit on queues", () => {
  it('runs without shadow queues if they do not fit, and says so', async () => {
    const run = await startWithLimit(3, fanOutTo('a', 'b'));
    await run.send();
    expect(run.events('refused')).toEqual([]);
    expect(run.entered()).toEqual(['a inferred', 'b inferred']);
    expect(run.run.placement.noShadows).toMatch(/limit on queues/);
    await expectLogMatchesBroker(run);
  });

  it("gives the shadow queues' places to a queue that is drawn later", async () => {
    const run = await startWithLimit(2, fanOutTo('a'));
    await run.send();
    expect(run.run.placement.noShadows).toBeUndefined();
    await run.apply(fanOutTo('a', 'b'));
    await run.send();
    expect(run.events('refused')).toEqual([]);
    expect(run.entered()).toEqual(['a inferred', 'a observed', 'b inferred']);
    await expectLogMatchesBroker(run);
  });

  it('explains a queue that exceeds the limit, and blames no binding', async () => {
    const run = await startWithLimit(1, fanOutTo('a', 'b'));
    expect(run.events('refused')).toMatchObject([
      { subject: { kind: 'queue', name: 'b' }, explanation: expect.stringMatching(/"max-queues"/) },
    ]);
    await run.send();
    expect(run.entered()).toEqual(['a inferred']);
  });
});
