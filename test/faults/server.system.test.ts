import { once } from 'node:events';
import { createServer } from 'node:net';
import { io } from 'socket.io-client';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort, startNode } from '../nodes/support';
import { fileOf } from '../support/files';
import { httpClient, warren } from '../support/servers/processes';
import { openPage } from './page';
import { flagsFor, postRun, sandboxesOn, shop, startRun, startServer } from './support';
import { startProxy } from './tcp-proxy';

let node;
beforeAll(async () => {
  node = await startNode();
});
afterAll(() => node?.stop());

const everything = { configure: '.*', write: '.*', read: '.*' };

async function createForTest(path, body) {
  await node.api(path, 'PUT', body);
  onTestFinished(() => node.api(path, 'DELETE'));
}

it('exits 2 when its port is taken, before it starts a broker', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  await once(other, 'listening');
  onTestFinished(() => void other.close());
  const { port } = other.address();
  expect(await warren(['--port', String(port), '--broker', 'local']).done).toMatchObject({
    code: 2,
    stderr: `warren: Port ${port} is in use. Choose another with --port.\n`,
  });
});

describe('after SIGKILL', () => {
  it('the page keeps its drawing, and runs it again once a server is back', async () => {
    const flags = [...flagsFor(node), '--port', String(await freePort())];
    const server = await startServer(flags);
    const tabs = [await openPage(server), await openPage(server)];
    const [waitingTab, retryingTab] = tabs;
    await waitingTab.add('Queue', 'unsaved', 700, 540);
    const orphans = tabs.map((tab) => tab.vhost());
    await server.stop('SIGKILL');
    for (const tab of tabs) await tab.says('The Warren server does not answer');
    await retryingTab.button('Run again').click();
    await retryingTab.says('The run could not start');

    await startServer(flags);
    await waitingTab.says('Warren was restarted');
    for (const tab of tabs) await tab.runAgain();
    expect(await node.names(`queues/${waitingTab.vhost()}`)).toContain('unsaved');
    await expect
      .poll(async () => (await sandboxesOn(node)).filter((name) => orphans.includes(name)))
      .toEqual([]);
  });

  it("the next start sweeps the dead servers' sandboxes and users, and nothing else", async () => {
    const command = async () => {
      const before = await sandboxesOn(node);
      const program = warren([
        'run',
        fileOf({ ...shop, script: [{ do: 'wait', ms: 600_000 }] }),
        ...flagsFor(node),
      ]);
      onTestFinished(() => program.stop());
      await expect.poll(() => sandboxesOn(node)).toHaveLength(before.length + 1);
      return { ...program, vhost: (await sandboxesOn(node)).find((name) => !before.includes(name)) };
    };
    // One live server has another login and another vhost, as on another machine, and then loses that vhost.
    await createForTest('vhosts/theirs', {});
    await createForTest('users/colleague', { password: 'secret', tags: 'administrator' });
    await node.api('permissions/theirs/colleague', 'PUT', everything);
    const proxy = await startProxy(node.url);
    const [dead, withoutVhost, starting] = await Promise.all(
      [node.url, `amqp://colleague:secret@${node.label}/theirs`, proxy.url].map((url) =>
        startServer(flagsFor({ ...node, url })),
      ),
    );
    const runWithoutVhost = await startRun(withoutVhost);
    await runWithoutVhost.invite();
    await (await startRun(starting)).end();
    const [deadCommand] = [await command(), await command()];
    const deadRun = await startRun(dead, {
      ...shop,
      queues: [{ name: 'q' }, { name: 'q', vhost: 'second' }],
    });
    const { username } = await deadRun.invite();
    const orphans = [deadCommand.vhost, ...deadRun.placement.vhosts.map(({ onBroker }) => onBroker)];

    const { description } = await node.api(`vhosts/${deadRun.vhost}`);
    await createForTest('vhosts/warren-0123456789ab', { description });
    await createForTest('vhosts/production', { description, tags: 'warren-sandbox' });
    await createForTest('vhosts/warren-ba9876543210', {
      description: 'It names no lease.',
      tags: 'warren-sandbox',
    });
    await createForTest('users/warren-00000000000f-app', { password: 'secret', tags: '' });
    await createForTest('users/someone-app', { password: 'secret', tags: 'warren-sandbox' });
    await expect.poll(() => node.api(`vhosts/${runWithoutVhost.vhost}/connections`)).not.toEqual([]);
    await node.api('vhosts/theirs', 'DELETE');
    await Promise.all([dead.stop('SIGKILL'), deadCommand.stop('SIGKILL')]);

    // This server has created its vhost, and is suspended before it can connect to it.
    const count = (await sandboxesOn(node)).length;
    proxy.hold();
    const posting = postRun(starting);
    await expect.poll(() => sandboxesOn(node)).toHaveLength(count + 1);
    process.kill(starting.pid, 'SIGSTOP');
    const wake = () => void process.kill(starting.pid, 'SIGCONT');
    onTestFinished(wake);
    const [vhosts, users] = [await node.names('vhosts'), await node.names('users')];
    const next = await startServer(flagsFor(node));
    await expect.poll(() => node.names('users')).toEqual(users.filter((name) => name !== username));
    expect(await node.names('vhosts')).toEqual(
      expect.arrayContaining(vhosts.filter((name) => !orphans.includes(name))),
    );
    expect((await sandboxesOn(node)).filter((name) => orphans.includes(name))).toEqual([]);
    expect([orphans.length, await runWithoutVhost.send()]).toMatchObject([3, { result: 'confirmed' }]);
    await next.printed(/Swept 3 orphaned vhosts and 1 user/);
    proxy.restore();
    wake();
    await posting;
  });
});

describe('when the socket drops and returns', () => {
  const DROPS = 3;

  it('a client gets each event once, in order', async () => {
    const server = await startServer(flagsFor(node));
    const proxy = await startProxy(server.url);
    const busy = {
      ...shop,
      producers: [{ ...shop.producers[0], rate: 200 }],
      consumers: [{ name: 'c', queue: 'q' }],
    };
    const run = await startRun(server, busy);
    const auth = { id: run.id, token: run.token, after: 0 };
    const socket = io(proxy.url, { auth, reconnectionDelay: 50, reconnectionDelayMax: 100 });
    onTestFinished(() => void socket.disconnect());
    const received = [];
    socket.on('events', (events) => (auth.after = received[received.push(...events) - 1].seq));
    await run.step({ do: 'repeat', producer: 'p' });
    for (let drop = 0; drop < DROPS; drop++) {
      const before = received.length;
      await expect.poll(() => received.length).toBeGreaterThan(before + 100);
      proxy.cut();
      await expect
        .poll(async () => !socket.connected && (await run.events()).length - received.length)
        .toBeGreaterThan(100);
      proxy.restore();
    }
    await run.step({ do: 'stop', producer: 'p' });
    const events = await run.events();
    await expect.poll(() => received.length).toBeGreaterThanOrEqual(events.length);
    expect(received.slice(0, events.length)).toEqual(events);
  });

  it("the page reports the outage, and its counts match the log's afterwards", async () => {
    const server = await startServer([...flagsFor(node), '--grace', '200']);
    const proxy = await startProxy(server.url);
    const tab = await openPage(proxy);
    const { run } = await tab.page.evaluate(() => JSON.parse(sessionStorage.getItem('warren.run')));
    const send = () =>
      httpClient(server.url)(
        'POST',
        `runs/${run.id}/steps`,
        { do: 'send', producer: 'publisher', count: 20 },
        run.token,
      );
    for (let drop = 0; drop < DROPS; drop++) {
      // Some events are on their way to the page when it is cut off, and the rest happen during the
      // outage.
      await send();
      proxy.cut();
      await send();
      await tab.says('The Warren server does not answer');
      proxy.restore();
      await tab.stopsSaying('The Warren server does not answer');
    }
    await tab.shows('publisher', `${1 + DROPS * 40} sent`);
    await tab.shows('consumer', `${1 + DROPS * 40} received`);
    await tab.send('publisher');
    await tab.shows('consumer', `${2 + DROPS * 40} received`);
  });
});
