import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect as expectOfPage } from '@playwright/test';
import { expect, it, onTestFinished } from 'vitest';
import { exportFormats } from '@/lib/formats/export';
import { temporaryFolder } from '../support/files';
import { serveFolder } from '../support/servers/file-server';
import { httpClient, launch, READY, root } from '../support/servers/processes';
import { linesOf, manifest, openPage, runSuccessfully } from './support';
import { recordOutboundHosts } from './telemetry';

const eventually = expectOfPage.configure({ timeout: 60_000 });

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    statSync(join(folder, file)).isFile(),
  );

/**
 * Declares the tests for Warren as installed in `project`, by any method. `source` is the folder that it was
 * built in.
 */
export function behavesAsInstalled(project, source) {
  const home = join(project, 'node_modules/warren');
  const bin = join(project, 'node_modules/.bin/warren');
  const warren = (...args) => runSuccessfully(bin, args, { cwd: project });

  it('holds the program, the manual and the licences, and nothing of the build', () => {
    const files = filesIn(home);
    expect(readdirSync(home).sort()).toEqual(
      '.next LICENSE README.md bin dist docs examples next.config.mjs package.json scripts'.split(' '),
    );
    expect(files.filter((file) => /^\.next\/(cache|dev|build)\/|\.test\.|\.map$/.test(file))).toEqual([]);
    const read = (file) => readFileSync(join(home, file), 'latin1');
    expect(files.filter((file) => read(file).includes(source))).toEqual([]);
    expect(read('LICENSE')).toMatch(/^MIT License/);
    expect(read('dist/page/licences.txt')).toMatch(/==> elkjs [^]*Eclipse Public License/);
  });

  it('depends on what the server imports, and on nothing that is built into the page', () => {
    const code = filesIn(join(home, 'dist')).map((file) => readFileSync(join(home, 'dist', file), 'utf8'));
    // esbuild names the source file above real imports. That distinguishes them from imports in exported
    // programs.
    const imports = code.join('\n').matchAll(/^\/\/ \S+\.ts\n((?:import [^;]+;\n)+)/gm);
    const names = [...imports].flatMap(([, lines]) => [...lines.matchAll(/"((?:@[\w-]+\/)?\w[\w.-]*)["/]/g)]);
    const needed = new Set([...names.map(([, name]) => name), 'react', 'react-dom']);
    expect(Object.keys(manifest.dependencies)).toEqual([...needed].sort());
    const isInstalled = (name) => existsSync(join(project, 'node_modules', name));
    // socket.io depends on both.
    expect(Object.keys(manifest.devDependencies).filter(isInstalled)).toEqual(['@types/node', 'ws']);
  });

  it('runs on the same version of Next that built its routes', () => {
    const versionIn = (folder) =>
      JSON.parse(readFileSync(join(folder, 'node_modules/next/package.json'), 'utf8')).version;
    expect([manifest.dependencies.next, versionIn(project)]).toEqual([versionIn(root), versionIn(root)]);
  });

  it('has nothing left to prepare', async () => {
    expect(await runSuccessfully('npm', ['run', '--silent', 'prepare'], { cwd: home })).toBe('');
  });

  it('prints its version, and the help of every command', async () => {
    expect(await warren('--version')).toBe(`${manifest.version}\n`);
    const help = await warren('--help');
    expect(help).toContain(join(home, 'docs'));
    const commands = [...help.split('Commands:')[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(([, name]) => name);
    expect(commands).toEqual(['serve', 'run', 'check', 'convert', 'diff', 'site', 'deploy']);
    const helps = await Promise.all(commands.map((command) => warren(command, '--help')));
    expect(helps.map((text) => /^Usage: warren (\w+)/.exec(text)[1])).toEqual(commands);
  });

  it('runs, checks and converts a document', async () => {
    const script = [
      { do: 'publish', routing_key: 'orders' },
      { do: 'depth', queue: 'orders' },
    ];
    writeFileSync(
      join(project, 'orders.json'),
      JSON.stringify({ warren: 1, queues: [{ name: 'orders' }], script }),
    );
    expect(JSON.parse(await warren('run', 'orders.json', '--json')).results).toEqual(['confirmed', 1]);
    expect(JSON.parse(await warren('check', 'orders.json', '--json')).ok).toBe(true);
    const converted = Object.keys(exportFormats).map((format) =>
      warren('convert', 'orders.json', '--to', format),
    );
    for (const text of await Promise.all(converted)) expect(text).toContain('orders');
  });

  it('writes a static site that works under a sub-path', async () => {
    const folder = temporaryFolder();
    await warren('site', '--out', folder, join(home, 'examples/shop.warren.json'));
    const server = await serveFolder(folder);
    onTestFinished(() => server.stop());
    const { page, faults } = await openPage(server.url);
    await page.goto(`${server.url}/`);
    await page.getByRole('button', { name: 'Send', exact: true }).click();
    await eventually(page.locator('[data-kind][data-name="consumer-1"]')).toContainText('1 received');
    await page.goto(`${server.url}/drawings/shop/`);
    await eventually(page.getByTestId('drawing-title')).toContainText('Unpaid orders time out');
    expect(faults).toEqual([]);
  });

  it.for([
    ['nodenext', 'nodenext'],
    ['bundler', 'esnext'],
  ])('is imported with its types, under %s resolution', async ([resolution, module]) => {
    writeFileSync(
      join(project, 'main.ts'),
      `import { script, type Message } from 'warren';
      const print = ({ body }: Message<{ id: number }>): void => console.log('order', body.id);
      await script(({ queue }) => {
        queue('orders', ({ consume, publish }) => {
          consume(print);
          void publish({ id: 7 });
        });
      }).run({ until: 'idle' });
      // @ts-expect-error
      export const wrong = () => script(({ exchange }) => exchange('x', { type: 'topik' }));`,
    );
    const flags = `--strict --skipDefaultLibCheck --target es2022 --module ${module} --moduleResolution ${resolution}`;
    await runSuccessfully(
      join(root, 'node_modules/.bin/tsc'),
      [...flags.split(' '), '--outDir', resolution, 'main.ts'],
      { cwd: project },
    );
    expect(await runSuccessfully(process.execPath, [join(resolution, 'main.js')], { cwd: project })).toBe(
      'order 7\n',
    );
  });

  it('serves a working page from a read-only folder, logs only JSON, contacts no other host, and ends on SIGTERM', async () => {
    const folder = temporaryFolder();
    const { env, contactedHosts } = recordOutboundHosts(folder);
    // Root can write despite the file mode, so the modification times are compared too.
    execFileSync('chmod', ['-R', 'a-w', home]);
    onTestFinished(() => void execFileSync('chmod', ['-R', 'u+w', home]));
    const changes = () =>
      ['.', ...readdirSync(home, { recursive: true })].map(
        (path) => `${path} ${statSync(join(home, path)).mtimeMs}`,
      );
    const before = changes();
    const server = launch(bin, ['--port', '0', '--broker', 'local', '--log-level', 'info'], {
      cwd: folder,
      env: { ...env, TMPDIR: folder },
    });
    onTestFinished(() => server.stop());
    const url = await server.printed(READY);
    const { page, faults } = await openPage(url);
    const press = (name) => page.getByRole('button', { name, exact: true }).click();
    const node = (name) => page.locator(`[data-kind][data-name="${name}"]`);

    await page.goto(url);
    await eventually(page.getByTestId('broker')).toContainText('RabbitMQ');
    await press('Send');
    await eventually(node('consumer-1')).toContainText('1 received');

    await press('Queue');
    const place = () => page.locator('.react-flow__node.selected').evaluate(({ style }) => style.transform);
    const untidy = await place();
    await Promise.all([page.waitForEvent('worker', (worker) => worker.url().includes('elk')), press('Tidy')]);
    await expect.poll(place, { timeout: 60_000 }).not.toBe(untidy);

    await page.goto(`${url}/lessons`);
    await page.getByRole('link', { name: /^Simple/ }).click();
    await page.getByRole('button', { name: /Challenge/ }).click();
    await press('Check');
    await eventually(page.getByRole('heading', { name: 'Not yet' }).locator('..')).toContainText('Order A');
    expect(faults).toEqual([]);

    expect((await fetch(`${url}/lessons/none`)).status).toBe(404);
    expect((await fetch(`${url}/schema.json`)).status).toBe(200);
    const { id } = await httpClient(url)('POST', 'runs', {
      document: { warren: 1, queues: [{ name: 'q' }] },
    });
    const nodes = () => readdirSync(folder).filter((name) => name.startsWith('warren-rabbitmq'));
    expect(nodes()).toHaveLength(1);

    const { code, stdout, stderr } = await server.stop('SIGTERM');
    expect([code, nodes(), contactedHosts()]).toEqual([0, [], []]);
    expect(stdout).toMatch(/^Warren is ready at .*\n$/);
    const log = linesOf(stderr).map((line) => JSON.parse(line));
    expect(log).toContainEqual({ level: 30, time: expect.any(Number), signal: 'SIGTERM', msg: 'Stopping' });
    expect(log).toContainEqual(expect.objectContaining({ run: id, msg: 'Run ended' }));
    expect(log.filter(({ level }) => level > 30)).toEqual([]);
    expect(changes().filter((change) => !before.includes(change))).toEqual([]);
  });
}
