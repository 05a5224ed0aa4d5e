import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort, startNode } from '../nodes/support';
import { fileOf } from '../support/files';
import { serve, warren } from '../support/servers/processes';
import { openPage } from './page';
import {
  expectWorkingRun,
  flagsFor,
  postRun,
  sandboxesOn,
  shop,
  startRun,
  startServer,
  unavailable,
} from './support';

let node, server;
beforeAll(async () => {
  node = await startNode();
  server = await serve(flagsFor(node));
});
afterAll(async () => {
  const { code } = await server.stop('SIGTERM');
  const left = await sandboxesOn(node).finally(() => node.stop());
  // This same server has survived all of the faults below.
  expect([code, left]).toEqual([0, []]);
});

const scripted = () => fileOf({ ...shop, script: [{ do: 'send', producer: 'p', count: 20 }] });

describe('as Warren starts', () => {
  it.each([
    ['is down', async () => `amqp://127.0.0.1:${await freePort()}`, /Nothing is listening at 127.0.0.1:\d+/],
    [
      'refuses the password',
      async () => node.url.replace(':guest', ':mistyped'),
      /refused the login "guest"/,
    ],
  ])('it exits 2 with the cause when the broker %s', async (_how, urlOf, words) => {
    const flags = flagsFor({ ...node, url: await urlOf() });
    for (const command of [
      ['serve', '--port', '0'],
      ['run', scripted()],
    ]) {
      const { code, stderr } = await warren([...command, ...flags]).done;
      expect([code, stderr.trim().split('\n')]).toEqual([2, [expect.stringMatching(words)]]);
      expect(stderr).not.toContain('mistyped');
    }
  });
});

describe('an external client', () => {
  it('deletes a queue: its node says so, and the run goes on', async () => {
    const [run, tab] = [await startRun(server), await openPage(server)];
    const [queue] = (await node.names(`queues/${tab.vhost()}`)).filter((name) => !name.startsWith('warren.'));
    await node.api(`queues/${run.vhost}/q`, 'DELETE');
    await node.api(`queues/${tab.vhost()}/${queue}`, 'DELETE');
    await expect.poll(() => run.events('deleted')).toMatchObject([{ name: 'q', cause: 'outside' }]);
    await tab.shows(queue, 'deleted from outside');
    expect([await run.depth(), (await run.addQueue('other')).status]).toEqual(['error 404', 200]);
    await run.step({ do: 'redeclare', queue: 'q' });
    expect([(await run.send()).result, await run.depth()]).toEqual(['confirmed', 1]);
  });

  it("deletes the vhost: the run ends with that cause, and takes its application's login along", async () => {
    const [run, tab] = [await startRun(server), await openPage(server)];
    const { username } = await run.invite();
    await run.step({ do: 'repeat', producer: 'p' });
    for (const vhost of [run.vhost, tab.vhost()]) await node.api(`vhosts/${vhost}`, 'DELETE');
    const cause = /vhost was deleted from outside/;
    await expect.poll(() => run.events('ended')).toMatchObject([{ reason: expect.stringMatching(cause) }]);
    expect([await run.send(), await run.addQueue('other'), await run.end()]).toMatchObject([
      unavailable(cause),
      unavailable(cause),
      { status: 204 },
    ]);
    expect(await node.names('users')).not.toContain(username);
    expect(await sandboxesOn(node)).not.toContain(run.vhost);
    await tab.says('vhost was deleted from outside');
    await tab.runAgain();
  });

  it('changes the password: a new run is refused with that cause, until the password is restored', async () => {
    const setPassword = (password) => node.api('users/teacher', 'PUT', { password, tags: 'administrator' });
    await setPassword('first');
    await node.api('permissions/%2F/teacher', 'PUT', { configure: '.*', write: '.*', read: '.*' });
    const teacherServer = await startServer(
      flagsFor({ ...node, url: node.url.replace('guest:guest', 'teacher:first') }),
    );
    const tab = await openPage(teacherServer, { idle: true });
    await setPassword('second');
    expect(await postRun(teacherServer)).toMatchObject(
      unavailable(/refused the login "teacher". Check the name and password/),
    );
    await tab.send('publisher');
    await tab.says('Check the name and password');
    await setPassword('first');
    await tab.runAgain();
  });
});

describe('without the management API', () => {
  it("a run shares the login's vhost, says why, and leaves nothing there", async () => {
    const management = `http://127.0.0.1:${await freePort()}`;
    const cause = `the management API at ${management}/ does not answer`;
    const bare = await startServer(flagsFor({ ...node, management }));
    expect(bare.output.stderr).toContain(cause);
    const policies = [{ name: 'limit', pattern: 'q', definition: { 'max-length': 1 } }];
    const run = await startRun(bare, { ...shop, policies });
    expect(run.placement).toMatchObject({ sandbox: false, noSandbox: cause });
    expect(await run.events('refused')).toMatchObject([{ explanation: expect.stringContaining(cause) }]);
    expect([await run.send(), await run.end()]).toMatchObject([{ result: 'confirmed' }, { status: 204 }]);
    expect(await node.names('queues/%2F')).not.toContain('q');
    await (await openPage(bare)).says(cause);
  });

  it('a password that is wrong only for the management API is reported', async () => {
    const management = node.management.replace('//', '//guest:mistyped@');
    const bare = await startServer(flagsFor({ ...node, management }));
    const { placement } = await startRun(bare);
    expect(placement.noSandbox).toContain(`${node.management}/ refused the login "guest"`);
    expect(JSON.stringify([placement, bare.output])).not.toContain('mistyped');
  });
});

it('a memory alarm is reported, blocks no request, and the run goes on when it clears', async () => {
  const stoppingServer = await startServer(flagsFor(node));
  // RabbitMQ 4 also blocks AMQP 1.0 publishers, without notifying them. RabbitMQ 3 does not.
  const protocol = parseInt((await node.api('overview')).rabbitmq_version) >= 4 ? '1.0' : '0-9-1';
  const direct = {
    warren: 1,
    queues: shop.queues,
    producers: [{ name: 'p', protocol, exchange: '', routing_key: 'q' }],
  };
  const runs = [
    await startRun(server),
    await startRun(server, direct),
    await startRun(server),
    await startRun(stoppingServer),
  ];
  const [run, overAmqp1, deleted, stopped] = runs;
  const tab = await openPage(server);
  await node.setMemoryAlarm(true);
  onTestFinished(() => node.setMemoryAlarm(false));

  const blocked = unavailable(/blocks publishers with a memory alarm: it is low on memory/);
  const sent = new Map();
  // The broker may accept a connection's first message before it blocks the connection.
  const sendUntilBlocked = async (target) => {
    let answer;
    do sent.set(target, (sent.get(target) ?? 0) + 1);
    while ((answer = await target.send()).status === 200 && sent.get(target) < 20);
    expect(answer).toMatchObject(blocked);
  };
  await tab.send('publisher');
  await Promise.all(runs.map(sendUntilBlocked));
  expect(await Promise.all([run.send(), run.addQueue('dropped')])).toMatchObject([blocked, blocked]);
  expect(await run.events('broker-blocked')).toMatchObject([{ reason: blocked.error.message }]);
  await tab.says('Publishing is held up');
  const late = await startRun(server);
  await sendUntilBlocked(late);
  expect(await warren(['run', scripted(), ...flagsFor(node)]).done).toMatchObject({
    code: 2,
    stderr: blocked.error.message,
  });
  expect([await deleted.end(), await stoppingServer.stop('SIGTERM')]).toMatchObject([
    { status: 204 },
    { code: 0 },
  ]);
  expect((await sandboxesOn(node)).filter((name) => [deleted.vhost, stopped.vhost].includes(name))).toEqual(
    [],
  );

  await node.setMemoryAlarm(false);
  for (const target of [run, overAmqp1, late]) {
    await expect.poll(() => target.events('broker-unblocked')).toHaveLength(1);
    // The message that was in flight arrives. The requests that were refused after it are not carried out.
    await expect.poll(() => target.depth()).toBe(sent.get(target));
    expect(await target.events('published')).toHaveLength(sent.get(target));
  }
  expect([await run.depth('dropped'), (await run.send()).result]).toEqual(['error 404', 'confirmed']);
  await tab.stopsSaying('Publishing is held up');
  await tab.shows('consumer', '2 received');
});

it('an unresponsive broker is reported and blocks no request, and its leftovers are swept later', async () => {
  const stoppingServer = await startServer(flagsFor(node));
  const runs = await Promise.all(
    [server, server, server, server, stoppingServer].map((target) => startRun(target)),
  );
  const [stepped, edited, deleted] = runs;
  const idle = await startRun(server, { warren: 1 });
  const { username } = await deleted.invite();
  const tab = await openPage(server);
  const pid = await node.pid();
  process.kill(pid, 'SIGSTOP');
  onTestFinished(() => void process.kill(pid, 'SIGCONT'));

  const silent = unavailable(/the broker has not answered for 10 s/);
  expect(
    await Promise.all([
      stepped.send(),
      edited.addQueue('other'),
      deleted.end(),
      postRun(server),
      stoppingServer.stop('SIGTERM'),
      warren(['serve', '--port', '0', ...flagsFor(node)]).done,
    ]),
  ).toMatchObject([
    silent,
    // An edit opens a connection, which may time out first.
    unavailable(/has not answered|does not answer/),
    { status: 204 },
    unavailable(/does not answer: no connection was made/),
    { code: 0, stderr: expect.stringContaining(`stays on RabbitMQ at ${node.label}`) },
    { code: 2, stderr: expect.stringContaining('does not answer') },
  ]);
  await expect.poll(() => idle.events('ended')).toMatchObject([{ reason: silent.error.message }]);
  await tab.says('has not answered for 10 s');

  process.kill(pid, 'SIGCONT');
  await tab.runAgain();
  await startServer(flagsFor(node));
  await expect.poll(() => sandboxesOn(node)).toEqual([tab.vhost()]);
  await expect.poll(() => node.names('users')).not.toContain(username);
});

it('a killed broker ends its runs with the cause, and they can run again once it is back, empty', async () => {
  const [run, tab] = [await startRun(server), await openPage(server)];
  await run.step({ do: 'repeat', producer: 'p' });
  const waiting = run.step({ do: 'wait', ms: 200_000 });
  await node.kill();

  const died = unavailable(`RabbitMQ at ${node.label} ended: the broker has died`);
  expect([await waiting, await run.send(), await run.addQueue('other')]).toMatchObject([died, died, died]);
  expect(await run.events('ended')).toMatchObject([{ reason: died.error.message }]);
  expect([await run.end(), await postRun(server)]).toMatchObject([
    { status: 204 },
    unavailable(`Nothing is listening at ${node.label}`),
  ]);
  await tab.says('the broker has died');
  await tab.button('Run again').click();
  await tab.says('Nothing is listening');

  await node.revive();
  await expectWorkingRun(server);
  await tab.runAgain();
  // The server must hold its lease again, or the next server would take its sandboxes for orphans.
  const { description } = await node.api(`vhosts/${tab.vhost()}`);
  await expect
    .poll(() => node.names('queues/%2F?disable_stats=true'))
    .toEqual([description.split('/').at(-1)]);
});
