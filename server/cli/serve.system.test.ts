import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fileOf, temporaryFolder } from '@/test/support/files';
import {
  brokerFlags,
  httpClient,
  launch,
  READY,
  root,
  serve,
  warren,
} from '@/test/support/servers/processes';
import { vhosts } from '@/test/support/servers/test-broker';

const isListening = (port, host = '127.0.0.1') =>
  new Promise((resolve) => {
    const socket = connect(Number(port), host, () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });

async function expectWorkingRun(url) {
  const call = httpClient(url);
  const { id, token } = await call('POST', 'runs', { document: { warren: 1, queues: [{ name: 'q' }] } });
  const step = { do: 'publish', routing_key: 'q', mandatory: true };
  expect((await call('POST', `runs/${id}/steps`, step, token)).result).toBe('confirmed');
}

describe('npm start', () => {
  it('serves beside a private node on loopback, and Ctrl-C takes the node and its folder away', async () => {
    const folder = temporaryFolder();
    const nodes = () => readdirSync(folder).filter((name) => name.startsWith('warren-rabbitmq'));
    const program = launch('npm', ['start', '--', '--port', '0'], { env: { TMPDIR: folder } });
    onTestFinished(() => program.stop());
    const url = await program.printed(READY);
    const port = await program.printed(/amqp:\/\/127\.0\.0\.1:(\d+)/);
    expect(program.output.stderr).toContain('"msg":"Starting a private RabbitMQ node: done"');
    await expectWorkingRun(url);
    expect(nodes()).toHaveLength(1);
    // Linux answers on all of 127/8, so a listener on every address would be found here.
    expect([await isListening(port, '127.0.0.2'), await isListening(new URL(url).port, '127.0.0.2')]).toEqual(
      [false, false],
    );

    await program.stop();
    await expect.poll(nodes).toEqual([]);
    expect(await isListening(port)).toBe(false);
  });
});

describe('npm run dev', () => {
  it('compiles the page and the routes on demand, and changes no file of the project', async () => {
    const status = () => readdirSync(root).join() + readFileSync(join(root, 'tsconfig.json'), 'utf8');
    const before = status();
    const program = launch('npm', ['run', 'dev', '--', '--port', '0', ...brokerFlags()]);
    onTestFinished(() => program.stop());
    const url = await program.printed(READY);
    const [, script] = /<script type="module" src="([^"]+)"/.exec(await (await fetch(url)).text());
    expect((await fetch(new URL(script, url))).status).toBe(200);
    await expectWorkingRun(url);
    expect(status()).toBe(before);
  });
});

describe('warren serve', () => {
  it("gives the page its file, logs Next's output as JSON, and deletes its sandboxes on SIGTERM", async () => {
    const env = { LOG_LEVEL: 'info', NODE_ENV: 'staging' };
    const server = await serve([fileOf({ title: 'From a file' }), ...brokerFlags()], { env });
    onTestFinished(() => server.stop());
    expect(await (await fetch(server.url)).text()).toContain('From a file');
    const { id, placement } = await httpClient(server.url)('POST', 'runs', {
      document: { warren: 1, queues: [{ name: 'q' }] },
    });
    const [{ onBroker }] = placement.vhosts;
    expect(await vhosts()).toContain(onBroker);

    const { code, stderr } = await server.stop('SIGTERM');
    expect(code).toBe(0);
    expect(await vhosts()).not.toContain(onBroker);
    const log = stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    for (const line of [
      { level: 40, from: 'console', msg: expect.stringContaining('NODE_ENV') },
      { level: 30, msg: 'Serving', url: server.url },
      { level: 30, msg: 'Run ended', run: id },
    ])
      expect(log).toContainEqual(expect.objectContaining(line));
  });

  it('refuses an unknown log level', async () => {
    expect(await warren([], { env: { LOG_LEVEL: 'loud' } }).done).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^error: .*'loud' from env 'LOG_LEVEL'.* one of trace, debug, .*\n$/),
    });
  });

  it('exits 2 when its port is taken', async () => {
    const server = await serve();
    onTestFinished(() => server.stop());
    const { port } = new URL(server.url);
    expect(await warren(['--port', port, ...brokerFlags()]).done).toMatchObject({
      code: 2,
      stderr: `warren: Port ${port} is in use. Choose another with --port.\n`,
    });
  });

  it("works from the files that the Dockerfile's last stage copies", async () => {
    const image = temporaryFolder();
    const copied = [...readFileSync(join(root, 'Dockerfile'), 'utf8').matchAll(/ \/warren\/(\S+)/g)].map(
      ([, path]) => path,
    );
    for (const path of copied) {
      if (path === 'node_modules') symlinkSync(join(root, path), join(image, path));
      else
        cpSync(join(root, path), join(image, path), {
          recursive: true,
          filter: (file) => !/\.next\/(cache|dev)/.test(file),
        });
    }
    const program = launch(process.execPath, ['bin/warren.js', 'serve', '--port', '0', ...brokerFlags()], {
      cwd: image,
    });
    onTestFinished(() => program.stop());
    const url = await program.printed(READY);
    expect((await fetch(url)).status).toBe(200);
    await expectWorkingRun(url);
  });
});
