import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { brokerFlags, warren } from '@/test/support/servers/processes';
import { binding, exchange, newVhost, queue } from '@/test/support/servers/vhosts';

const folder = mkdtempSync(join(tmpdir(), 'warren-convert-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const convert = (...args) => warren(['convert', ...args]).done;

const definitions = saved(
  'broker.txt',
  JSON.stringify({
    users: [{ name: 'ann', password_hash: 'HASH' }],
    queues: [queue('jobs'), { ...queue('mail'), vhost: 'office' }],
    bindings: [binding('amq.topic', 'undeclared')],
  }),
);

const spring = saved(
  'context.xml',
  '<beans xmlns:r="http://www.springframework.org/schema/rabbit"><r:queue name="${stage}.${name:jobs}"/></beans>',
);

describe('warren convert', () => {
  it('writes the document to standard output and the report to standard error, problems or not', async () => {
    const { code, stdout, stderr } = await convert(definitions, '--to', 'warren');
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ warren: 1, queues: [{ name: 'jobs' }, { vhost: 'office' }] });
    expect(stderr).toMatch(
      /read as RabbitMQ definitions[^]*Came in[^]*Left out\n +1 user[^]*To fix\n.*"undeclared"/,
    );
    expect(stdout + stderr).not.toContain('HASH');
  });

  it('takes one vhost', async () => {
    const { stdout, stderr } = await convert(definitions, '--to', 'definitions', '--vhost', 'office');
    expect(JSON.parse(stdout)).toMatchObject({ vhosts: [{ name: 'office' }], queues: [{ name: 'mail' }] });
    expect(stderr).toContain('What was not chosen: 1 queue, 1 binding.');
  });

  it('names the values that are missing, and takes them by --set', async () => {
    expect((await convert(spring, '--to', 'warren')).stderr).toMatch(/\$\{stage\} stays[^]*--set NAME=VALUE/);
    const { stdout } = await convert(spring, '--to', 'warren', '--set', 'stage=a=b');
    expect(JSON.parse(stdout).queues).toEqual([{ name: 'a=b.jobs' }]);
  });

  it('writes a project to a folder, and replaces nothing unless it is forced to', async () => {
    const args = [spring, '--to', 'spring-boot', '--out', join(folder, 'project')];
    const pom = join(folder, 'project', 'pom.xml');
    expect((await convert(...args.slice(0, 3))).stdout).toContain('==> pom.xml <==\n');
    expect(await convert(...args)).toMatchObject({ code: 0, stdout: '' });
    writeFileSync(pom, 'mine');
    expect(await convert(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
    expect(readFileSync(pom, 'utf8')).toBe('mine');
    await convert(...args, '--force');
    expect(readFileSync(pom, 'utf8')).toContain('spring-boot');
  });

  it("reads the URL's vhost of a live broker", async () => {
    const { name, url } = await newVhost({
      exchanges: [exchange('in')],
      queues: [queue('jobs', { 'x-message-ttl': 5 })],
      bindings: [binding('in', 'jobs', 'k')],
    });
    const { stdout } = await convert('--to', 'warren', ...brokerFlags(url));
    expect(JSON.parse(stdout)).toMatchObject({
      exchanges: [{ name: 'in', vhost: name }],
      queues: [{ name: 'jobs', arguments: { 'x-message-ttl': 5 } }],
      bindings: [{ routing_key: 'k' }],
    });
  });

  it.each([
    [[saved('broken.json', '{"queues": [\n{"name" "a"}]}'), '--to', 'warren'], 'line 2, column 9: a colon'],
    [[definitions, '--to', 'pdf'], 'Allowed choices are definitions,'],
    [[definitions, '--to', 'warren', '--vhost', 'x'], 'It has no vhost "x"'],
    [['--to', 'warren'], 'Give a file'],
  ])('exits 2 with the cause, and writes nothing (%#)', async (args, cause) => {
    expect(await convert(...args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
  });
});

it('checks a file of any format that Warren imports', async () => {
  const { code, stdout } = await warren(['check', '--json', definitions]).done;
  expect([code, JSON.parse(stdout).problems]).toMatchObject([1, [{ rule: 'binding-refused' }]]);
});

it('says that --out names a file where a folder must be, and leaves the file', async () => {
  const file = saved('taken.json', 'mine');
  for (const out of [file, join(file, 'inner')]) {
    const { code, stderr } = await convert(definitions, '--to', 'warren', '--out', out, '--force');
    expect([code, stderr]).toEqual([
      2,
      `warren: ${file} is a file, and --out needs a folder there, so nothing was written. ` +
        'Name a folder, or leave out --out and redirect the output to a file.\n',
    ]);
  }
  expect(readFileSync(file, 'utf8')).toBe('mine');
});
