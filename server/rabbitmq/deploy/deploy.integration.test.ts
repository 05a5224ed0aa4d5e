import { describe, expect, it, onTestFinished } from 'vitest';
import { importData } from '@/lib/formats/import';
import { documentOf } from '@/test/support/runs/test-run';
import { api, namesOf, withChannel } from '@/test/support/servers/test-broker';
import {
  startHttpServer,
  newLogin,
  newVhost,
  queue,
  removeVhost,
  topologyOn,
  uniqueName,
} from '@/test/support/servers/vhosts';
import { readSnapshot } from '../management/snapshot';
import { applyPlan } from './apply';
import { proposeDeployment } from './propose';

/** Deploys, and checks that a second deployment would add nothing. */
async function deploy(address, parts) {
  const plan = await proposeDeployment(address, documentOf(parts));
  expect(plan.obstacles).toEqual([]);
  await applyPlan(address, plan);
  expect(await proposeDeployment(address, documentOf(parts))).toMatchObject({ additions: [], obstacles: [] });
  return plan;
}

describe('deploying to RabbitMQ', () => {
  it('recognises unusual names and every type of value on a second deployment', async () => {
    const vhost = await newVhost(undefined, undefined, uniqueName('a/b ü?'));
    const names = ['__proto__', '..', 'a/b%2F?#', ' "ü" ${x} '];
    const values = {
      nothing: null,
      half: 0.5,
      large: 2 ** 53 - 1,
      none: {},
      list: [1, 'a', null],
      deep: { b: 1, '!': { a: true } },
    };
    await deploy(vhost.address, {
      exchanges: names.map((name) => ({ name, type: 'headers', arguments: values })),
      queues: [
        ...names.map((name) => ({ name, arguments: values })),
        ...['quorum', 'stream'].map((name) => ({ name, arguments: { 'x-queue-type': name } })),
      ],
      bindings: names.flatMap((name) => [
        { source: name, destination: name, routing_key: `${name}\n`, arguments: values },
        { source: 'amq.topic', destination: name, destination_type: 'exchange' },
      ]),
      policies: [{ name: 'a/b ü?', pattern: '^none', definition: { 'max-length': 1 }, priority: -1 }],
    });
    expect(await namesOf(`queues/${vhost.path}`)).toEqual([...names, 'quorum', 'stream'].sort());
    expect((await api(`bindings/${vhost.path}`)).filter(({ source }) => source !== '')).toHaveLength(8);
  });

  it('creates a missing vhost, whose default type applies to the queues that name none', async () => {
    const [home, name] = [await newVhost(), uniqueName('made')];
    onTestFinished(() => removeVhost(name));
    const metadata = { description: 'Made', tags: ['shop', 'warren-sandbox'], default_queue_type: 'quorum' };
    await deploy(home.address, {
      vhosts: [{ name, metadata }],
      queues: [
        { name: 'here' },
        { name: 'there', vhost: name },
        { name: 'typed', vhost: name, arguments: { 'x-queue-type': 'classic' } },
      ],
    });
    expect(await api(`vhosts/${name}`)).toMatchObject({ description: 'Made', tags: ['shop'] });
    expect(await api(`queues/${name}`)).toMatchObject([
      { name: 'there', type: 'quorum' },
      { name: 'typed', type: 'classic' },
    ]);
    expect(await namesOf(`queues/${home.path}`)).toEqual(['here']);
  });

  it('works for a policymaker, binds a queue that only the broker has, and sees the policy in force', async () => {
    const old = {
      name: 'old',
      pattern: '^[[:alpha:]]+$',
      'apply-to': 'queues',
      definition: { 'max-length': 9 },
      priority: 0,
    };
    const vhost = await newVhost({ queues: [queue('theirs')], policies: [old] });
    const { address } = await newLogin('policymaker', vhost);
    const { risks } = await deploy(address, {
      bindings: [{ source: 'amq.fanout', destination: 'theirs' }],
      policies: [
        { name: 'new', pattern: '^theirs$', definition: { 'dead-letter-exchange': 'x' }, priority: 1 },
      ],
    });
    expect(risks).toEqual([expect.stringContaining('would replace the policy "old"')]);
    expect(await api(`queues/${vhost.path}?disable_stats=true`)).toMatchObject([{ policy: 'new' }]);
  });

  it('plans nothing when the login cannot access one of the vhosts', async () => {
    const [own, other] = [await newVhost(), await newVhost()];
    const { address } = await newLogin('administrator', own);
    const plan = await proposeDeployment(
      address,
      documentOf({ queues: [{ name: 'a' }, { name: 'b', vhost: other.name }] }),
    );
    expect(plan).toMatchObject({
      additions: [],
      obstacles: [{ cause: 'rights', message: expect.stringContaining(other.name) }],
    });
  });

  it("refuses to plan with another broker's management API", async () => {
    const { address } = await newVhost();
    const other = await startHttpServer(async ({ url }, response) => {
      if (url.includes('deprecated-features')) return response.writeHead(404).end();
      const body = await api(url.slice('/api/'.length));
      response.end(JSON.stringify(url.endsWith('overview') ? { ...body, cluster_name: 'other' } : body));
    });
    await expect(proposeDeployment({ ...address, management: `${other}/` }, documentOf({}))).rejects.toThrow(
      'belongs to "other"',
    );
  });

  it('works, as do importing and watching, on a broker that sends neither a RabbitMQ version nor a cluster name', async () => {
    const vhost = await newVhost();
    const lavinMq = await startHttpServer(async ({ url }, response) => {
      if (url.includes('deprecated-features')) return response.writeHead(404).end();
      const isOverview = url.startsWith('/api/overview');
      response.end(
        JSON.stringify(isOverview ? { lavinmq_version: '2.4.0' } : await api(url.slice('/api/'.length))),
      );
    });
    const address = { ...vhost.address, management: `${lavinMq}/` };
    expect(await deploy(address, { queues: [{ name: 'q' }] })).toMatchObject({
      product: 'LavinMQ',
      version: '2.4.0',
      notes: [expect.stringContaining('This is LavinMQ 2.4.0')],
    });
    const { definitions, queues } = await readSnapshot(address, vhost.name, { definitions: true });
    expect(queues).toMatchObject([{ name: 'q' }]);
    const { document } = importData(JSON.parse(JSON.stringify(definitions)));
    expect([document.rabbitmq, document.queues[0].name]).toEqual([undefined, 'q']);
  });

  it('does not overwrite an object that someone creates between planning and applying', async () => {
    const vhost = await newVhost();
    const policy = { name: 'p', pattern: '^z', definition: { 'max-length': 1 } };
    const plans = await Promise.all(
      [{ policies: [policy] }, { queues: [{ name: 'first' }, { name: 'q' }] }].map((parts) =>
        proposeDeployment(vhost.address, documentOf(parts)),
      ),
    );
    await api(`policies/${vhost.path}/p`, 'PUT', { ...policy, pattern: 'theirs' });
    await withChannel(vhost.name, (channel) => channel.assertQueue('q', { maxLength: 3 }));
    await expect(applyPlan(vhost.address, plans[0])).rejects.toMatchObject({
      made: 0,
      message: expect.stringContaining('someone else'),
    });
    await expect(applyPlan(vhost.address, plans[1])).rejects.toMatchObject({
      made: 1,
      message: expect.stringMatching(
        /x-max-length.*It already exists with another value.*make a new plan\.$/,
      ),
    });
    expect((await topologyOn(vhost)).policies).toMatchObject([{ pattern: 'theirs' }]);
  });
});
