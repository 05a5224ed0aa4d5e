import { describe, expect, it } from 'vitest';
import { fileOf } from '@/test/support/files';
import { brokerFlags, warren } from '@/test/support/servers/processes';
import { amqpUrl, managementUrl, vhosts } from '@/test/support/servers/test-broker';

const expecting = (depth) =>
  fileOf({
    queues: [{ name: 'q' }],
    script: [
      { do: 'publish', routing_key: 'q' },
      { do: 'depth', queue: 'q', expect: depth },
    ],
  });

const run = (...args) => warren(['run', ...args]).done;

describe('warren run', () => {
  it('prints a line of JSON a file, on the broker in AMQP_URL, and leaves nothing there', async () => {
    const [before, file] = [await vhosts(), expecting(1)];
    const env = { AMQP_URL: amqpUrl(), MANAGEMENT_URL: managementUrl() };
    const { code, stdout } = await warren(['run', file, file, '--json'], { env }).done;
    const line = { file, ok: true, results: ['confirmed', 1] };
    expect(
      stdout
        .trim()
        .split('\n')
        .map((text) => JSON.parse(text)),
    ).toMatchObject([line, line]);
    expect(code).toBe(0);
    expect(await vhosts()).toEqual(before);
  });

  it('exits 1 for a wrong expectation, and shows wanted beside got', async () => {
    const { code, stdout } = await run(expecting(5), ...brokerFlags());
    expect(stdout).toMatch(/step 2 \(depth\)\s+wanted +5\s+got +1/);
    expect(code).toBe(1);
  });

  it.each([
    ['a missing file', () => ['none.json', ...brokerFlags()], /none\.json: There is no such file/],
    ['broken JSON', () => [fileOf('{\n"warren": 1,,}'), ...brokerFlags()], /line 2, column 13/],
    ['an unknown flag', () => [expecting(1), '--fast'], /unknown option '--fast'/],
    ['an unknown broker', () => [expecting(1), '--broker', 'kafka'], /no broker "kafka"/],
    [
      'a closed port',
      () => [expecting(1), '--broker', 'amqp://127.0.0.1:1'],
      /Nothing is listening at 127\.0\.0\.1:1/,
    ],
    [
      'a wrong password',
      () => [expecting(1), ...brokerFlags(Object.assign(new URL(amqpUrl()), { password: 'hunter2' }).href)],
      /refused the login/,
    ],
    [
      'a refused topology',
      () => [fileOf({ queues: [{ name: 'amq.q' }] }), ...brokerFlags()],
      /start with "amq\."/,
    ],
    [
      'a misspelt consumer',
      () => [fileOf({ script: [{ do: 'ack', consumer: 'c' }] }), ...brokerFlags()],
      /Step 1 \(ack\): There is no consumer "c"/,
    ],
  ])('exits 2 for %s, with the cause and no stack trace', async (_what, args, cause) => {
    const { code, stderr } = await run(...args());
    expect(stderr).toMatch(cause);
    expect(stderr).not.toMatch(/^\s+at |hunter2/m);
    expect(code).toBe(2);
  });

  it('leaves nothing on the broker after Ctrl-C', async () => {
    const before = await vhosts();
    const program = warren([
      'run',
      fileOf({ queues: [{ name: 'q' }], script: [{ do: 'wait', ms: 600_000 }] }),
      ...brokerFlags(),
    ]);
    await expect.poll(async () => (await vhosts()).length).toBe(before.length + 1);
    expect((await program.stop()).code).toBe(130);
    expect(await vhosts()).toEqual(before);
  });
});

describe('warren run with no broker named', () => {
  const timed = () =>
    fileOf({
      queues: [{ name: 'q', anonymous: true, arguments: { 'x-message-ttl': 1_800_000 } }],
      script: [
        { do: 'publish', routing_key: 'q' },
        { do: 'wait', ms: 1_799_999 },
        { do: 'depth', queue: 'q', expect: 1 },
        { do: 'wait', ms: 1 },
        { do: 'depth', queue: 'q', expect: 0 },
      ],
    });

  it('tests a 30-minute TTL on the built-in broker, and prints one log for one seed', async () => {
    const file = timed();
    const [first, again, other] = await Promise.all(
      ['7', '7', '8'].map((seed) => run(file, '--events', '--seed', seed)),
    );
    expect(JSON.parse(first.stdout)).toMatchObject({
      ok: true,
      events: expect.arrayContaining([expect.objectContaining({ type: 'died' })]),
    });
    expect(again.stdout).toBe(first.stdout);
    expect(other.stdout).not.toBe(first.stdout);
  });

  it('reports an endless loop, and exits 1', async () => {
    const { code, stdout } = await run(
      fileOf({
        queues: [{ name: 'q' }],
        consumers: [{ name: 'w', queue: 'q', mode: 'worker', rules: [{ outcome: 'requeue' }] }],
        script: [{ do: 'publish', routing_key: 'q' }],
      }),
    );
    expect([code, stdout]).toEqual([1, expect.stringContaining('endless loop at consumer "w"')]);
  });
});
