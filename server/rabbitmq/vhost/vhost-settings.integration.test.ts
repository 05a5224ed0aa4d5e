import { describe, expect, it, onTestFinished } from 'vitest';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { openTestBroker, startTestRun, unexplainedEvents } from '@/test/support/runs/test-run';
import { api, brokerVersion, limitedLogin } from '@/test/support/servers/test-broker';

const operatorPolicy = (definition, name = 'cap') => ({
  component: 'operator_policy',
  name,
  value: { pattern: '.*', 'apply-to': 'queues', definition },
});

const feed = {
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'feed', arguments: { 'x-max-length': 10 } }],
  bindings: [{ source: 'x', destination: 'feed' }],
  producers: [{ name: 'app', exchange: 'x' }],
};

const quorumByDefault = { vhosts: [{ name: '/', metadata: { default_queue_type: 'quorum' } }] };

describe.each([
  ['RabbitMQ', startTestRun],
  ['the built-in broker', startBuiltinRun],
])('on %s', (_name, start) => {
  it("an operator policy lowers a queue's limit, beside a policy of the same name, and follows edits", async () => {
    const policies = [{ name: 'cap', pattern: 'feed', definition: { 'max-length': 4 } }];
    const capped = (length) => ({
      ...feed,
      policies,
      parameters: [operatorPolicy({ 'max-length': length })],
    });
    const test = await start(capped(2));
    const fill = async () => {
      await test.step({ do: 'send', producer: 'app', count: 5 });
      return [await test.step({ do: 'depth', queue: 'feed' }), test.depth('feed')];
    };
    expect(await fill()).toEqual([2, 2]);
    await test.apply(capped(3));
    expect(await fill()).toEqual([3, 3]);
    await test.apply({ ...feed, policies });
    expect(await fill()).toEqual([4, 4]);
    expect(test.events('deleted')).toMatchObject([{ kind: 'operator-policy', name: 'cap' }]);
    expect(unexplainedEvents(test)).toEqual([]);
  });

  it('an operator policy with a setting that only a policy may have is refused, and the rest runs', async () => {
    const test = await start({ ...feed, parameters: [operatorPolicy({ 'dead-letter-exchange': 'x' })] });
    expect(test.events('refused')).toMatchObject([{ subject: { kind: 'operator-policy' }, code: 406 }]);
    expect(await test.step({ do: 'send', producer: 'app' })).toBe('confirmed');
  });

  it("a queue that names no type gets its vhost's default", async () => {
    const test = await start({
      ...quorumByDefault,
      queues: [{ name: 'orders', arguments: { 'x-delivery-limit': 0 } }],
      consumers: [{ name: 'c', queue: 'orders', mode: 'by-hand' }],
    });
    await test.publish('orders');
    await test.step({ do: 'reject', consumer: 'c', requeue: true });
    expect(test.events('died')).toMatchObject([{ reason: 'delivery_limit' }]);
  });
});

it('a sandbox has the default queue type of its vhost, through edits and tracing', async () => {
  const { run, vhost, apply } = await startTestRun(quorumByDefault);
  const typeOnBroker = async () => (await api(`vhosts/${vhost}`)).metadata.default_queue_type;
  expect(await typeOnBroker()).toBe('quorum');
  await run.createAppCredentials('/');
  expect(await typeOnBroker()).toBe('quorum');
  await apply({});
  const { canChangeDefaultQueueType } = brokerProfile(await brokerVersion());
  expect(await api(`vhosts/${vhost}`)).toMatchObject({
    tracing: true,
    metadata: { default_queue_type: canChangeDefaultQueueType ? 'classic' : 'quorum' },
  });
});

it('an operator policy is refused to a login that is not an administrator, and sets no limit', async () => {
  const { url, remove } = await limitedLogin('policymaker');
  onTestFinished(remove);
  const parameters = [operatorPolicy({ 'max-length': 2 })];
  const test = await startTestRun({ ...feed, parameters }, await openTestBroker(url));
  expect(test.events('refused')).toMatchObject([
    { code: 403, explanation: expect.stringContaining('a login tagged administrator') },
  ]);
  await test.step({ do: 'send', producer: 'app', count: 5 });
  expect(await test.step({ do: 'depth', queue: 'feed' })).toBe(5);
});
