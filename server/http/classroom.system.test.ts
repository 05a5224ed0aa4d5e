import { once } from 'node:events';
import { io } from 'socket.io-client';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { limits } from '@/lib/document/limits';
import { apiClient, PUBLIC_URL, serveToGuests } from '@/test/support/servers/classroom';
import { brokerFlags } from '@/test/support/servers/processes';
import { api, namesOf, vhosts } from '@/test/support/servers/test-broker';
import { newLogin, newVhost } from '@/test/support/servers/vhosts';

const server = await serveToGuests();
afterAll(() => server.stop());
const owner = apiClient(server.url, { 'warren-owner': server.key });
let guests = 0;
/** The test acts as a proxy, and sets each guest's address. */
const newGuest = (address = `guest-${++guests}`, name = '') =>
  apiClient(server.url, { 'x-forwarded-for': address, 'warren-guest': name });

const document = {
  warren: 1,
  queues: [{ name: 'q' }],
  producers: [{ name: 'p', exchange: '', routing_key: 'q' }],
};
const send = { do: 'send', producer: 'p' };
const failure = (status, code) => ({ status, error: { code } });
const over = (status, quota) => ({ status, error: { code: 'over-quota', quota } });
const many = (length, make) => Array.from({ length }, (_, index) => make(index));

async function create(call, route, body) {
  const { status, id, token, ...rest } = await call('POST', route, body);
  const on = (method, path = '', sent = undefined) => call(method, `${route}/${id}${path}`, sent, token);
  if (status === 201) onTestFinished(() => on('DELETE'));
  return { status, id, token, on, ...rest };
}
const startRun = (call, parts = {}, broker = 'builtin') =>
  create(call, 'runs', { document: { ...document, ...parts }, broker });

async function present(more = {}, broker = 'builtin') {
  const run = await startRun(owner, {}, broker);
  const shown = await create(owner, 'presentations', {
    document,
    run: { id: run.id, token: run.token },
    ...more,
  });
  const step = (sent, call = newGuest()) => call('POST', `presentations/${shown.id}/steps`, sent);
  return {
    run,
    shown,
    step,
    depth: async () => (await run.on('POST', '/steps', { do: 'depth', queue: 'q' })).result,
  };
}

function attend(auth) {
  const socket = io(server.url, { auth, reconnection: false, forceNew: true, transports: ['websocket'] });
  onTestFinished(() => void socket.disconnect());
  const heard = [];
  socket.onAny((...message) => heard.push(message));
  const all = (name) => heard.filter(([type]) => type === name).map(([, first]) => first);
  return { socket, heard, last: (name) => all(name).at(-1), events: () => all('events').flat() };
}
const refusalOf = async (auth) => (await once(attend(auth).socket, 'connect_error'))[0].data.code;

describe('a presentation', () => {
  it('brings a late viewer up to date, without giving it any token', async () => {
    const { run, shown } = await present({}, 'rabbitmq');
    expect(shown.origins).toEqual([PUBLIC_URL]);
    await run.on('POST', '/steps', send);
    const viewer = attend({ presentation: shown.id });
    await expect.poll(viewer.events).toEqual((await run.on('GET', '/events')).events);
    expect(JSON.parse(viewer.last('drawing'))).toEqual(document);
    for (const secret of [run.id, run.token, shown.token, server.key])
      expect(JSON.stringify(viewer.heard)).not.toContain(secret);

    const guest = newGuest();
    for (const [method, path] of [
      ['PUT', `runs/${run.id}`],
      ['DELETE', `runs/${run.id}`],
      ['POST', `runs/${run.id}/clock`],
      ['POST', `runs/${run.id}/steps`],
      ['PUT', `presentations/${shown.id}`],
      ['DELETE', `presentations/${shown.id}`],
    ]) {
      expect(await guest(method, path, {})).toMatchObject(failure(401, 'no-token'));
      expect(await guest(method, path, {}, shown.id)).toMatchObject(failure(403, 'wrong-token'));
    }
    expect(await refusalOf({ presentation: shown.id, token: shown.id })).toBe('wrong-token');
    const stolen = { run: { id: run.id, token: shown.id }, may_send: true };
    expect(await guest('POST', 'presentations', stolen)).toMatchObject(failure(403, 'wrong-token'));
  });

  it("gives a late viewer a long history before the run's time", async () => {
    const { run, shown } = await present();
    await run.on('POST', '/steps', { ...send, count: limits.eventsPerPage });
    await run.on('POST', '/steps', { do: 'wait', ms: 60_000 });
    const viewer = attend({ presentation: shown.id });
    await expect.poll(() => viewer.last('clock')).toBeDefined();
    const times = viewer.heard.filter(([type]) => ['events', 'clock'].includes(type));
    expect(times.length).toBeGreaterThan(3);
    expect(times.slice(-2).map(([type]) => type)).toEqual(['events', 'clock']);
    expect(times.filter(([, , now]) => now >= 60_000)).toHaveLength(2);
  });

  it('lets viewers send only while the presenter says so, and do nothing else', async () => {
    const { shown, step, depth } = await present();
    expect(await step(send)).toMatchObject(failure(403, 'only-watching'));
    await shown.on('PUT', '', { may_send: true });
    expect(await step(send)).toEqual({ status: 200, result: 'confirmed' });
    for (const other of [
      { do: 'purge', queue: 'q' },
      { do: 'repeat', producer: 'p' },
      { do: 'publish', routing_key: 'q' },
      { do: 'wait', ms: 1 },
      { do: 'restart' },
      { ...send, routing_key: 'mine' },
      { ...send, messages: [{ body: 'mine' }] },
    ])
      expect(await step(other)).toMatchObject(failure(403, 'only-sending'));
    expect(await step({ ...send, count: limits.viewerSendCount + 1 })).toMatchObject(
      over(403, 'viewerSendCount'),
    );
    expect(await step({ ...send, vhost: 'other' })).toMatchObject(failure(400, 'invalid'));
    await shown.on('PUT', '', { may_send: false });
    expect(await step(send)).toMatchObject(failure(403, 'only-watching'));
    expect(await depth()).toBe(1);
    await shown.on('PUT', '', { may_send: true, run: null });
    expect(await step(send)).toMatchObject(failure(409, 'not-running'));
  });

  it('bounds the rate of each viewer, and of all together', async () => {
    const { step, depth } = await present({ may_send: true });
    const [eager, most] = [newGuest(), { ...send, count: limits.viewerSendCount }];
    expect((await step(most, eager)).status).toBe(200);
    expect(await step(most, eager)).toMatchObject(over(429, 'viewerMessages'));
    const answers = await Promise.all(many(80, () => step(most)));
    expect(answers.find(({ status }) => status !== 200)).toMatchObject(over(429, 'audienceMessages'));
    expect(await depth()).toBe(most.count * (1 + answers.filter(({ status }) => status === 200).length));
  });

  it('refuses a malformed change whole, a malformed auth, and any message on a socket', async () => {
    const { shown, step } = await present();
    for (const bad of [
      { document: { warren: 1, queues: 3 } },
      { playhead: { speed: 0, paused: false } },
      { run: 'r' },
      { other: 1 },
    ])
      expect(await shown.on('PUT', '', { may_send: true, ...bad })).toMatchObject(failure(400, 'invalid'));
    expect(await step(send)).toMatchObject(failure(403, 'only-watching'));
    expect(await refusalOf({ presentation: shown.id, after: -1 })).toBe('invalid');
    expect(await refusalOf({ presentation: 'absent' })).toBe('no-such-presentation');
    const viewer = attend({ presentation: shown.id });
    await once(viewer.socket.emit('playhead', { paused: true }), 'disconnect');
    expect(viewer.last('failure').code).toBe('invalid');
  });

  it('resumes a viewer at its last event, moves it to the next run, and allows one presenter at a time', async () => {
    const { run, shown } = await present();
    const first = attend({ presentation: shown.id, token: shown.token });
    const viewer = attend({ presentation: shown.id, run: 1, after: 2 });
    await expect.poll(() => viewer.events()[0]?.seq).toBe(3);
    await expect.poll(() => first.last('audience')?.viewers).toBe(1);
    await run.on('DELETE');
    const { id, token } = await startRun(owner);
    await shown.on('PUT', '', { run: { id, token } });
    await expect.poll(() => viewer.events().some(({ seq }) => seq === 1)).toBe(true);
    expect(viewer.last('run')).toEqual({ number: 2, broker: 'builtin' });

    const second = attend({ presentation: shown.id, token: shown.token });
    await expect.poll(() => first.last('failure')?.code).toBe('taken-over');
    expect(viewer.last('room').presenterIsAway).toBe(false);
    second.socket.disconnect();
    await expect.poll(() => viewer.last('room').presenterIsAway).toBe(true);
  });

  it('serves the maximum number of viewers, refuses one more, and notifies all when it ends', async () => {
    const { run, shown } = await present();
    const presenter = attend({ presentation: shown.id, token: shown.token });
    const viewers = many(limits.viewers, () => attend({ presentation: shown.id }));
    await expect.poll(() => presenter.last('audience')?.viewers).toBe(limits.viewers);
    expect(await refusalOf({ presentation: shown.id })).toBe('too-many-viewers');
    await run.on('POST', '/steps', { ...send, count: 50 });
    const numbers = (await run.on('GET', '/events')).events.map(({ seq }) => seq).join();
    const behind = () =>
      viewers.filter(
        ({ events }) =>
          events()
            .map(({ seq }) => seq)
            .join() !== numbers,
      );
    await expect.poll(() => behind().length).toBe(0);
    await shown.on('DELETE');
    await expect
      .poll(() => viewers.every(({ last }) => last('failure')?.code === 'presentation-ended'))
      .toBe(true);
  });
});

describe('a server with guests', () => {
  it('lets only its owner read and deploy to real vhosts', async () => {
    const { name: vhost } = await newVhost();
    const body = { document: { warren: 1, queues: [{ name: 'q', vhost }] } };
    const { fingerprint } = await owner('POST', 'brokers/rabbitmq/plan', body);
    for (const guest of [
      newGuest(),
      apiClient(server.url, { 'warren-owner': 'x'.repeat(server.key.length) }),
    ]) {
      expect((await guest('GET', 'health')).owner).toBe(false);
      for (const route of ['vhosts', 'definitions'])
        expect(await guest('GET', `brokers/rabbitmq/${route}`)).toMatchObject(failure(403, 'not-owner'));
      for (const route of ['plan', 'deploy'])
        expect(await guest('POST', `brokers/rabbitmq/${route}`, { ...body, fingerprint })).toMatchObject(
          failure(403, 'not-owner'),
        );
    }
    expect(await owner('POST', 'brokers/rabbitmq/deploy', { ...body, fingerprint })).toEqual({
      status: 200,
      made: 1,
    });
  });

  it.each([
    ['guestNodes', { queues: many(limits.guestNodes, (index) => ({ name: `q${index || ''}` })) }],
    [
      'guestNodes',
      { consumers: many(6, (index) => ({ name: `c${index}`, queue: 'q', mode: 'worker', instances: 20 })) },
    ],
    [
      'guestBindings',
      {
        bindings: many(limits.guestBindings + 1, (key) => ({
          source: 'amq.direct',
          destination: 'q',
          routing_key: `${key}`,
        })),
      },
    ],
    ['guestVhosts', { queues: many(limits.guestVhosts, (index) => ({ name: 'q', vhost: `v${index}` })) }],
    [
      'guestMessages',
      { producers: many(2, (index) => ({ name: `p${index}`, rate: limits.guestMessages.perSecond })) },
    ],
    ['guestCharacters', { description: 'x'.repeat(limits.guestCharacters) }],
  ])('holds a guest to %s, at the start and in an edit, but not the owner', async (quota, parts) => {
    const guest = newGuest();
    expect(await startRun(guest, parts)).toMatchObject(over(403, quota));
    const { on } = await startRun(guest);
    expect(await on('PUT', '', { document: { ...document, ...parts } })).toMatchObject(over(403, quota));
    expect((await startRun(owner, parts)).status).toBe(201);
  });

  it("limits the rate and vhosts of a guest's steps, and ends a run that exceeds the rate with a fast clock", async () => {
    const { on } = await startRun(newGuest(), { producers: [{ ...document.producers[0], rate: 500 }] });
    const step = (sent) => on('POST', '/steps', sent);
    const { burst } = limits.guestMessages;
    expect(await step({ ...send, count: burst + 1 })).toMatchObject(over(403, 'guestMessages'));
    const both = await Promise.all(many(2, () => step({ ...send, count: burst })));
    expect(both.sort((a, b) => a.status - b.status)).toMatchObject([
      { status: 200 },
      over(429, 'guestMessages'),
    ]);
    for (let index = 1; index < limits.guestVhosts; index++)
      expect((await step({ do: 'depth', queue: 'q', vhost: `v${index}` })).status).toBe(200);
    expect(await step({ do: 'depth', queue: 'q', vhost: 'more' })).toMatchObject(over(403, 'guestVhosts'));

    await step({ do: 'repeat', producer: 'p' });
    expect((await step({ do: 'wait', ms: 3_600_000 })).error.message).toContain('events a second');
  });

  it('counts the runs of a guest, of an address and of all, and keeps room for the owner', async () => {
    const guest = newGuest('school', 'ann');
    const own = await Promise.all(many(limits.runsPerGuest + 1, () => startRun(guest)));
    expect(own.filter(({ status }) => status !== 201)).toMatchObject([over(429, 'runsPerGuest')]);
    await own.find(({ status }) => status === 201).on('DELETE');
    expect((await startRun(guest)).status).toBe(201);

    const refusalsOf = async (count, guestFor) =>
      (await Promise.all(many(count + 1, (index) => startRun(guestFor(index))))).filter(
        ({ status }) => status !== 201,
      );
    expect(
      await refusalsOf(limits.runsPerAddress - limits.runsPerGuest, (index) =>
        newGuest('school', `n${index}`),
      ),
    ).toMatchObject([over(429, 'runsPerAddress')]);
    expect(await refusalsOf(limits.guestRuns - limits.runsPerAddress, () => newGuest())).toMatchObject([
      over(429, 'guestRuns'),
    ]);
    expect((await startRun(owner)).status).toBe(201);
  });

  it("counts a guest's presentations", async () => {
    const guest = newGuest();
    const made = await Promise.all(
      many(limits.presentationsPerGuest + 1, () => create(guest, 'presentations', {})),
    );
    expect(made.filter(({ status }) => status !== 201)).toMatchObject([over(429, 'presentationsPerGuest')]);
  });

  it("gives a guest a sandbox, and where there can be none, never the login's own vhost", async () => {
    const { placement } = await startRun(newGuest(), {}, 'rabbitmq');
    expect(placement.sandbox).toBe(true);
    expect(await vhosts()).toContain(placement.vhosts[0].onBroker);

    const home = await newVhost();
    const key = 'a-key-for-programs';
    const limited = await serveToGuests(brokerFlags((await newLogin('management', home)).url), {
      env: { WARREN_OWNER_KEY: key },
    });
    onTestFinished(() => limited.stop());
    // If a guest's document reached this vhost, the error would be that the name is taken.
    await api(`queues/${home.path}/q`, 'PUT', { durable: true });
    expect(await startRun(apiClient(limited.url), {}, 'rabbitmq')).toMatchObject(failure(403, 'no-sandbox'));
    expect(await startRun(apiClient(limited.url, { 'warren-owner': key }), {}, 'rabbitmq')).toMatchObject(
      failure(409, 'name-taken'),
    );
    expect(await namesOf(`queues/${home.path}`)).toEqual(['q']);
  });
});
