import { describe, expect, it, onTestFinished } from 'vitest';
import { NameTaken } from '@/lib/broker/broker-unavailable';
import { openTestBroker, startTestRun } from '@/test/support/runs/test-run';
import { api, depthOn, limitedLogin, namesOf, withChannel } from '@/test/support/servers/test-broker';

async function sharedVhost(tags) {
  const { vhost, url, remove } = await limitedLogin(tags);
  onTestFinished(remove);
  await withChannel(vhost, async (channel) => {
    await channel.assertQueue('theirs');
    channel.sendToQueue('theirs', Buffer.from('precious'));
    await channel.waitForConfirms();
  });
  return { vhost, source: await openTestBroker(url) };
}

const mine = {
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'mine' }],
  bindings: [{ source: 'x', destination: 'mine' }],
};

describe('with a login that cannot create vhosts, a run', () => {
  it.each(['', 'management'])(
    "uses exact names in the URL's vhost, and deletes only its own (tags: '%s')",
    async (tags) => {
      const { vhost, source } = await sharedVhost(tags);
      const { run, publish } = await startTestRun(mine, source);
      expect(run.placement).toMatchObject({ sandbox: false, vhosts: [{ onBroker: vhost }] });
      await publish('', 'm', { exchange: 'x' });
      expect(await depthOn(vhost, 'mine')).toBe(1);
      await run.close();
      await expect.poll(() => namesOf(`queues/${vhost}`)).toEqual(['theirs']);
      expect(await namesOf(`exchanges/${vhost}`)).not.toContain('x');
      expect(await depthOn(vhost, 'theirs')).toBe(1);
    },
  );

  it('is refused when a name is taken, before it has declared anything', async () => {
    const { vhost, source } = await sharedVhost('');
    const error = await startTestRun(
      { ...mine, queues: [{ name: 'mine' }, { name: 'theirs' }] },
      source,
    ).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NameTaken);
    expect(error.message).toContain('The queue name "theirs" is taken');
    expect([await depthOn(vhost, 'mine'), await depthOn(vhost, 'theirs')]).toEqual(['error 404', 1]);
  });

  it("does not touch other people's queues, in a step or in an edit", async () => {
    const { vhost, source } = await sharedVhost('');
    const { run, step, publish, apply } = await startTestRun(mine, source);
    const results = [
      await step({ do: 'purge', queue: 'theirs' }),
      await step({ do: 'drain', queue: 'theirs' }),
      await publish('theirs'),
    ];
    expect(results).toEqual(['error 403', 'error 403', 'error 403']);
    await apply({ queues: [{ name: 'theirs' }], consumers: [{ name: 'c', queue: 'theirs' }] });
    await apply({});
    await run.close();
    expect(await depthOn(vhost, 'theirs')).toBe(1);
  });

  it('narrows a policy to its own objects, and removes it at the end', async () => {
    const { vhost, source } = await sharedVhost('policymaker');
    const policies = [{ name: 'p', pattern: '.*', 'apply-to': 'queues', definition: { 'max-length': 0 } }];
    const { run, publish } = await startTestRun({ ...mine, policies }, source);
    await publish('mine');
    await expect.poll(() => depthOn(vhost, 'mine')).toBe(0);
    expect(await depthOn(vhost, 'theirs')).toBe(1);
    await run.close();
    expect(await api(`policies/${vhost}`)).toEqual([]);
  });
});
