import { describe, expect, it } from 'vitest';
import { fileOf } from '@/test/support/files';
import { recordedCases } from '@/test/support/recorded-cases';
import { warren } from '@/test/support/servers/processes';

const check = (...args) => warren(['check', ...args]).done;
const linesOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('warren check', () => {
  it.each([
    ['refused', false, 1],
    ['accepted', true, 0],
  ])('prints a line of JSON for each case in %s', async (folder, ok, code) => {
    const files = recordedCases(folder).map(({ path }) => path);
    const output = await check('--json', ...files);
    expect([output.code, linesOf(output)]).toMatchObject([code, files.map((file) => ({ file, ok }))]);
  });

  it('prints a warning with its rule, and exits 0', async () => {
    const file = fileOf({ queues: [{ name: 'q', arguments: { 'x-ttl': 5 } }] });
    const { code, stdout } = await check(file);
    expect(stdout).toMatch(/^ok .*\(1 warning\)\n {2}warning .*"x-message-ttl"\? \[misspelt-argument\]\n$/);
    expect(code).toBe(0);
    expect(linesOf(await check(file, '--json'))[0].problems).toEqual([
      { severity: 'warning', rule: 'misspelt-argument', message: expect.stringContaining('Queue "q"') },
    ]);
  });

  const transient = () => fileOf({ queues: [{ name: 'q', durable: false }] });

  it('checks for the version in --rabbitmq, and run refuses the same document', async () => {
    const [old, newest, bad, run] = await Promise.all([
      check(transient(), '--rabbitmq', '4.2'),
      check(transient(), '--rabbitmq', '4.3'),
      check(transient(), '--rabbitmq', '4.2.5'),
      warren(['run', transient(), '--rabbitmq', '4.3', '--json']).done,
    ]);
    expect([old.code, newest.code, bad.code, run.code]).toEqual([0, 1, 2, 2]);
    expect(bad.stderr).toMatch(/one of 3\.13, .*For 4\.2\.5, give 4\.2\./);
    expect(linesOf(run)).toMatchObject([
      { ok: false, error: expect.stringMatching(/^RabbitMQ 4\.3 would refuse/) },
    ]);
  });

  it('reports an upgrade, and exits 1 only for a refusal or a broken expectation', async () => {
    const full = (wanted) =>
      fileOf({
        queues: [{ name: 'q', arguments: { 'x-max-length': 1, 'x-overflow': 'reject-publish' } }],
        script: [
          { do: 'publish', routing_key: 'q' },
          { do: 'publish', routing_key: 'q', expect: wanted },
        ],
      });
    const [refused, changed, broken] = await Promise.all([
      check(transient(), '--upgrade-to', '4.3', '--json'),
      check(full(undefined), '--classic-to-quorum'),
      check(full('nacked'), '--classic-to-quorum', '--json'),
    ]);
    expect([refused.code, changed.code, broken.code]).toEqual([1, 0, 1]);
    expect(linesOf(refused)).toMatchObject([
      {
        ok: false,
        problems: [],
        upgrade: { from: '4.0', to: '4.3', refused: [{ kind: 'queue', name: 'q', fix: 'Make it durable' }] },
      },
    ]);
    expect(changed.stdout).toMatch(/\[overflow\][^]*step 2 \(publish\)\s+before +nacked\s+after +confirmed/);
    expect(linesOf(broken)[0].upgrade.script.differences).toEqual([
      { step: 2, do: 'publish', before: 'nacked', after: 'confirmed', breaksExpectation: true },
    ]);
  });

  it('exits 2 for a file that cannot be read, and checks the others', async () => {
    const { code, stdout, stderr } = await check('none.json', fileOf({}));
    expect([code, stdout.slice(0, 2), stderr]).toEqual([
      2,
      'ok',
      'warren: none.json: There is no such file.\n',
    ]);
  });
});
