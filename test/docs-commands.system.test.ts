import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { temporaryFolder } from './support/files';
import { launch, root, serve } from './support/servers/processes';

const read = (path) => readFileSync(join(root, path), 'utf8');

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((path) =>
  path.endsWith('.md'),
);

const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, 'g'))].map(([, text]) => text);

/** Runs a shell command in a new folder that looks like a clone, with `warren` on the PATH. */
function runInShell(command) {
  const folder = temporaryFolder();
  for (const name of ['bin', 'examples']) symlinkSync(join(root, name), join(folder, name));
  mkdirSync(join(folder, 'path'));
  symlinkSync(join(root, 'bin/warren.js'), join(folder, 'path/warren'));
  const PATH = join(folder, 'path') + delimiter + process.env.PATH;
  return launch('sh', ['-c', command], { cwd: folder, env: { PATH } }).done;
}

// An `sh` block lists commands. Those that name a broker need the reader's own.
const commands = pages
  .flatMap((page) => blocksOf(page, 'sh'))
  .flatMap((block) => block.split('\n'))
  .filter((line) => line.includes('examples/') && !line.includes('--broker'));

// A `console` block is one command and its standard output.
const transcripts = pages
  .flatMap((page) => blocksOf(page, 'console'))
  .map((block) => /^\$ (.*)\n([^]*)$/.exec(block).slice(1));

it('finds the commands of the README and the tutorial', () => {
  expect(commands.filter((command) => read('README.md').includes(command)).length).toBeGreaterThan(3);
  expect(transcripts.filter(([command]) => read('docs/tutorial.md').includes(command))).toHaveLength(2);
});

it.each(commands)('succeeds: %s', async (command) => {
  expect(await runInShell(command)).toMatchObject({ code: 0 });
});

it.each(transcripts)('prints what the manual shows: %s', async (command, stdout) => {
  expect(await runInShell(command)).toMatchObject({ code: stdout.startsWith('FAIL') ? 1 : 0, stdout });
});

it('the example drawings have no warnings, and their scripts pass', async () => {
  expect((await runInShell('warren check examples/*.warren.*')).stdout).toMatch(/^(ok +\S+\n){3,}$/);
  expect(await runInShell('warren run examples/*.warren.*')).toMatchObject({ code: 0, stderr: '' });
});

it('the first example of the HTTP API prints what its comment says', async () => {
  const server = await serve(['--broker', 'builtin']);
  try {
    const code = blocksOf('docs/api.md', 'js')[0].replace('http://127.0.0.1:3000', server.url);
    const stdout = /\/\/ (.*\n)/.exec(code)[1];
    const { done } = launch(process.execPath, ['--input-type=module', '-e', code]);
    expect(await done).toEqual({ code: 0, stdout, stderr: '' });
  } finally {
    await server.stop();
  }
});
