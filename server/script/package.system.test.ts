import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import getPort from 'get-port';
import { describe, it } from 'vitest';
import { toScript } from '@/lib/formats/script/write';
import { documents } from '@/test/exports/support/documents';
import { expectedDeliveries, repeatSteps } from '@/test/support/runs/scripts';
import { launch, root } from '@/test/support/servers/processes';
import { amqpUrl, managementUrl, vhosts } from '@/test/support/servers/test-broker';

const onRabbit = () => ({ AMQP_URL: amqpUrl(), MANAGEMENT_URL: managementUrl() });
const node = (args, options = undefined) => launch(process.execPath, args, options);
const runInline = (code, env = {}) => node(['--input-type=module', '-e', code], { env });
const runWithPackage = (code, env = {}) => runInline(`import { script } from 'warren';\n${code}`, env);
const linesOf = (text) => text.trimEnd().split('\n');

/** Sorts lines by their first word. Lines with the same first word keep their order. */
const byFirstWord = (lines) => lines.toSorted((a, b) => a.split(' ')[0].localeCompare(b.split(' ')[0]));

/** A project that links the package, as `npm install FOLDER` does. */
function createProject(onTestFinished, files) {
  const folder = mkdtempSync(join(tmpdir(), 'warren-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules', 'warren'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const got = (name, ...items) => items.map((item) => `${name} ${item}`);

const examples = {
  'publish-subscribe.js': [1, 2].flatMap((one) => got(`subscriber-${one} read issue`, 1, 2, 3)),
  'routing.js': [
    'nobody got purple',
    ...got('queue-1 got', 'orange', 'black'),
    ...got('queue-2 got', 'black', 'green'),
  ],
  'simple.js': ['Received Hello World!'],
  'topics.js': [
    'nobody got quick.brown.fox',
    ...got(
      'queue-1 got',
      'quick.orange.rabbit',
      'lazy.orange.elephant',
      'quick.orange.fox',
      'lazy.pink.rabbit',
    ),
    ...got('queue-2 got', 'lazy.orange.elephant', 'lazy.brown.fox', 'lazy.pink.rabbit'),
  ],
  'work-queues.js': [
    ...got('worker-1 finished', 'Hello.1', 'Hello...3', 'Hello...3'),
    ...got('worker-2 finished', 'Hello..2', 'Hello.1', 'Hello..2'),
  ],
};

// These tests spend most of their time waiting, so they run concurrently.
describe.concurrent('as a process', () => {
  it.for(Object.keys(examples).reverse())(
    'examples/%s prints its deliveries and ends, on both brokers',
    async (file, { expect }) => {
      for (const { stdout, ...rest } of await Promise.all(
        [{}, onRabbit()].map((env) => node([`examples/${file}`], { env }).done),
      )) {
        expect(rest).toEqual({ code: 0, stderr: '' });
        expect(byFirstWord(linesOf(stdout))).toEqual(examples[file]);
      }
    },
  );

  it('every example is tested', ({ expect }) => {
    // test/docs-commands.system.test.ts runs the drawings and the definitions files.
    const isDrawing = (name) => /\.warren\.(json|yaml)$|^definitions(-next)?\.json$/.test(name);
    const scripts = readdirSync(join(root, 'examples')).filter((name) => !isDrawing(name));
    expect(scripts.sort()).toEqual(Object.keys(examples));
  });

  it('the code in the manual prints what the manual says', async ({ expect }) => {
    const manual = readFileSync(join(root, 'docs/scripting.md'), 'utf8');
    const samples = [...manual.matchAll(/```js\n([^]*?)```\n\n```text\n([^]*?)```/g)];
    expect(samples).toHaveLength(manual.split('```js').length - 1);
    for (const [, code, stdout] of samples)
      expect(await runInline(code).done).toEqual({ code: 0, stdout, stderr: '' });
  });

  it('Ctrl-C ends a consumer that never stops, and deletes its sandbox', async ({ expect }) => {
    const program = runWithPackage(
      `await script(({ queue, onStart }) => {
        queue('q').consume(() => {});
        onStart(({ vhost }) => console.log('in', vhost, 'now'));
      }).run();
      console.log('went on');`,
      onRabbit(),
    );
    const vhost = await program.printed(/in (\S+) now/);
    expect(await vhosts()).toContain(vhost);
    expect(await program.stop()).toMatchObject({ code: null, stdout: `in ${vhost} now\n` });
    expect(await vhosts()).not.toContain(vhost);
  });

  it("a program's own listener gets Ctrl-C, even from a handler that spins on the built-in broker", async ({
    expect,
  }) => {
    const program = runWithPackage(`process.once('SIGINT', () => console.log('heard'));
      await script(({ queue }) => queue('q', ({ consume, publish }) => {
        consume(({ attempt, requeue }) => requeue(attempt === 5000 && console.log('spinning')));
        publish('m');
      })).run();
      console.log('went on');`);
    await program.printed(/(spinning)/);
    expect(await program.stop()).toEqual({ code: 0, stdout: 'spinning\nheard\nwent on\n', stderr: '' });
  });

  it('the error for an unreachable broker names it, without its password', async ({ expect }) => {
    const port = await getPort({ host: '127.0.0.1' });
    const { code, stderr } = await runWithPackage(`await script(({ publish }) => publish('m')).run();`, {
      AMQP_URL: `amqp://user:hidden@127.0.0.1:${port}`,
    }).done;
    expect(stderr).toContain(`ScriptError: Nothing is listening at 127.0.0.1:${port}`);
    expect([code, stderr.includes('hidden')]).toEqual([1, false]);
  });

  it('a consumer keeps the process running on the built-in broker too, and a hint says why', async ({
    expect,
  }) => {
    const program = runWithPackage(`await script(({ queue }) => queue('q').consume(() => {})).run();`);
    await program.printed(/(Waiting for messages)/);
    expect((await program.stop('SIGTERM')).code).toBe(null);
  });

  it('a script that is never run prints a warning', async ({ expect }) => {
    expect((await runWithPackage(`await script(({ publish }) => publish('m'));`).done).stderr).toMatch(
      /never run/,
    );
  });

  it("an exported script gives the deliveries of Warren's own run, on RabbitMQ", async ({
    expect,
    onTestFinished,
  }) => {
    const document = documents['dead-letters'];
    const [{ path, text }] = toScript(document).files;
    const program = node([path], { cwd: createProject(onTestFinished, { [path]: text }), env: onRabbit() });
    const { code, stdout } = await program.done;
    expect(linesOf(stdout).sort()).toEqual(
      (await expectedDeliveries(document, repeatSteps(document))).sort(),
    );
    expect(code).toBe(0);
  });

  it('importing the package loads only the small dependencies that a document needs', async ({
    expect,
    onTestFinished,
  }) => {
    const hook = `export function resolve(name, context, next) {
      if (context.parentURL?.includes('/dist/') && !name.startsWith('.')) process._rawDebug(name);
      return next(name, context);
    }`;
    const cwd = createProject(onTestFinished, {
      'hook.mjs': hook,
      'main.mjs':
        "(await import('node:module')).register('./hook.mjs', import.meta.url); await import('warren');",
    });
    const loaded = linesOf((await node(['main.mjs'], { cwd }).done).stderr);
    expect(loaded).toContain('zod');
    expect(loaded.filter((name) => /next|react|amqplib|redis|socket\.io|pino/.test(name))).toEqual([]);
  });

  it('strict TypeScript gets real types, and wrong use does not compile', async ({
    expect,
    onTestFinished,
  }) => {
    const wrong = [
      "exchange('x', { type: 'topik' });",
      "queue('q', { durabel: true });",
      "queue('q').consume((message) => message.nothing);",
      "queue('q').consume<{ id: number }>(({ body }) => body.id.length);",
      "queue('q', ({ exchange }) => exchange);",
      "exchange('x', ({ consume }) => consume);",
      'publish(undefined);',
      "publish('m').then((outcome) => outcome === 'acked');",
      "publish('m', { headers: { at: new Date() } });",
    ];
    const cwd = createProject(onTestFinished, {
      'main.mts': `import { script, ScriptError, type Message, type Outcome } from 'warren';
        interface Order { id: number }
        const handle = ({ body }: Message<Order>): boolean => body.id < 3;
        const program = script(({ exchange, queue, publish, on }) => {
          exchange('x', { type: 'topic' }, ({ queue }) => queue({ key: ['#'] }, ({ consume }) => consume(handle).stop()));
          on<string>('news', ({ body }, consumer) => body.length > consumer.received);
          const order: Order = { id: 1 };
          const sent: Promise<Outcome> = publish(order, { replyTo: queue().name });
          ${wrong.map((line) => `// @ts-expect-error\n${line}`).join('\n')}
        });
        await program.run({ until: 'idle' }).catch((error: unknown) => error instanceof ScriptError && error.code);`,
    });
    const flags =
      '--strict --noEmit --module nodenext --target es2022 --lib es2022 --skipDefaultLibCheck main.mts';
    const tsc = node([join(root, 'node_modules/typescript/bin/tsc'), ...flags.split(' ')], { cwd });
    expect(await tsc.done).toEqual({ code: 0, stdout: '', stderr: '' });
  });
});
