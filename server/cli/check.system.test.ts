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

  it('exits 2 for a file that cannot be read, and checks the others', async () => {
    const { code, stdout, stderr } = await check('none.json', fileOf({}));
    expect([code, stdout.slice(0, 2), stderr]).toEqual([
      2,
      'ok',
      'warren: none.json: There is no such file.\n',
    ]);
  });
});
