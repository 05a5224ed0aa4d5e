import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { launch } from '../support/servers/processes';
import { amqpUrl, api, depthOn, withChannel } from '../support/servers/test-broker';
import { documents } from './support/documents';
import { languages } from './support/languages';
import { endless, IMPORTED_VHOST, programDocuments, unrunnable } from './support/program-documents';
import { scratchFolder, writeFiles } from './support/projects';
import { topologyOf } from './support/topology';
import { depthsOf, recordDeliveries, parseHandled, sortCanonically, runInWarren } from './support/traffic';
import { throwawayVhost } from './support/vhost';

const runnable = { ...documents, ...programDocuments };
const all = { ...runnable, endless, ...unrunnable };

const warrenRuns = new Map();

async function expected(name) {
  if (!warrenRuns.has(name)) warrenRuns.set(name, await runInWarren(runnable[name]));
  return warrenRuns.get(name);
}

describe.each(Object.entries(languages))(
  '%s',
  { timeout: 90_000 },
  (language, { write, build, command, codes }) => {
    let scratch;
    beforeAll(async () => {
      scratch = scratchFolder();
      for (const [name, document] of Object.entries(all))
        writeFiles(join(scratch.folder, name), write(document).files);
      await build(scratch.folder, Object.keys(all));
    });
    afterAll(() => scratch.remove());

    function start(name, url) {
      const options = { cwd: join(scratch.folder, name), env: { AMQP_URL: url, LC_ALL: 'C.UTF-8' } };
      const program = launch(...command(scratch.folder), options);
      onTestFinished(() => program.stop('SIGKILL'));
      return program;
    }

    async function watch(vhost) {
      const { deliveries, stop } = await recordDeliveries(vhost);
      onTestFinished(stop);
      return deliveries;
    }

    const sent = ({ stdout }) => stdout.match(/: confirmed\n/g)?.length ?? 0;

    it.each(Object.keys(runnable).filter((name) => name !== 'imported'))(
      "declares and delivers as Warren's own run does, for %s",
      async (name) => {
        const [document, own] = [runnable[name], await expected(name)];
        expect(own.deliveries.length).toBeGreaterThan(0);
        const { vhost, url } = await throwawayVhost();
        const deliveries = await watch(vhost);
        const program = start(name, url);
        await program.printed(/(Ready\.)/);
        await expect
          .poll(() => sortCanonically(parseHandled(program.output.stdout, document)))
          .toEqual(own.handled);
        await expect.poll(() => depthsOf(vhost, document)).toEqual(own.depths);
        expect(await topologyOf(vhost)).toEqual(own.topology);

        const { code, stdout, stderr } = await program.stop('SIGTERM');
        expect({ code, stderr }).toEqual({ code: codes.SIGTERM, stderr: '' });
        expect(stdout).toContain('Stopped.');
        expect(stdout).not.toMatch(/ERROR|Exception/);
        const count = (pattern) => stdout.match(pattern)?.length ?? 0;
        expect({ returned: count(/Returned: /g), nacked: count(/: not confirmed\n/g) }).toEqual(own.answers);
        // An unacked message would be back in its queue by now.
        expect(await depthsOf(vhost, document)).toEqual(own.depths);
        await expect.poll(() => sortCanonically(deliveries)).toEqual(own.deliveries);
      },
    );

    it('declares a large topology in its own vhost, plays its script and ends, and can do so again', async () => {
      const own = await expected('imported');
      const { vhost, url } = await throwawayVhost(IMPORTED_VHOST);
      const withoutVhost = Object.assign(new URL(amqpUrl()), { pathname: '/' }).href;
      expect(await start('imported', withoutVhost).done).toMatchObject({ code: 0, stderr: '' });
      expect(await topologyOf(vhost)).toEqual(own.topology);
      expect(await depthsOf(vhost, runnable.imported)).toEqual(own.depths);
      const bodyIn = async (queue) =>
        String((await withChannel(vhost, (channel) => channel.get(queue))).content);
      expect([await bodyIn('tenant.1'), await bodyIn('tenant.2')]).toEqual([
        '{{n}} stays',
        '注'.repeat(30_000),
      ]);
      expect(await start('imported', url).done).toMatchObject({ code: 0, stderr: '' });
    });

    it('respects its prefetch, and on Ctrl-C finishes the current message and requeues the rest', async () => {
      const { vhost, url } = await throwawayVhost();
      const deliveries = await watch(vhost);
      const program = start('endless', url);
      const slow = () =>
        parseHandled(program.output.stdout, endless).filter(({ consumer }) => consumer === 'slow');
      await program.printed(/("slow" got)/);
      await expect
        .poll(() => deliveries.filter(({ queue }) => queue === 'jobs').length)
        .toBe(5 + slow().length);
      expect(await depthOn(vhost, 'jobs')).toBeGreaterThan(0);
      const before = slow().length;
      const output = await program.stop('SIGINT');
      expect(output).toMatchObject({
        code: codes.SIGINT,
        stderr: '',
        stdout: expect.stringContaining('Stopped.'),
      });
      expect(slow().length).toBe(before + 1);
      await expect.poll(() => depthOn(vhost, 'jobs')).toBe(sent(output) - slow().length);
    });

    it("exits with the broker's reason when a declaration is refused", async () => {
      const { vhost, url } = await throwawayVhost();
      await withChannel(vhost, (channel) => channel.assertQueue('jobs', { maxLength: 1 }));
      const { code, stdout, stderr } = await start('endless', url).done;
      expect([code, stdout + stderr]).toEqual([
        1,
        expect.stringContaining("inequivalent arg 'x-max-length'"),
      ]);
      expect(stdout).not.toContain('Ready.');
    });

    it('names the cause when its vhost is missing', async () => {
      const url = Object.assign(new URL(amqpUrl()), { pathname: '/nowhere' }).href;
      const { code, stdout, stderr } = await start('endless', url).done;
      expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(/vhost .*not found/)]);
    });

    it('exits without showing the password when its address is wrong', async () => {
      const wrongLogin = Object.assign(new URL(amqpUrl()), { password: 'hush-hush' }).href;
      for (const [url, cause] of [
        [wrongLogin, /ACCESS.REFUSED/],
        [wrongLogin.replace('amqp://', 'am qp://'), /AMQP_URL must look like/],
      ]) {
        const { code, stdout, stderr } = await start('endless', url).done;
        expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(cause)]);
        expect(stdout + stderr).not.toContain('hush-hush');
      }
    });

    it(
      language === 'spring-boot'
        ? 'comes back after losing its connection'
        : 'exits on losing its connection',
      async () => {
        const { vhost, url } = await throwawayVhost();
        const program = start('endless', url);
        await program.printed(/("reader" got)/);
        const connections = () => api(`vhosts/${vhost}/connections`);
        await expect.poll(connections).not.toEqual([]);
        const [{ name }] = await connections();
        await api(`connections/${encodeURIComponent(name)}`, 'DELETE');
        if (language !== 'spring-boot') {
          const { code, stdout, stderr } = await program.done;
          return expect([code, stdout + stderr]).toEqual([
            1,
            expect.stringMatching(/Failed: .*CONNECTION.FORCED/),
          ]);
        }
        await program.printed(/(Restarting Consumer)/);
        await expect
          .poll(() => program.output.stdout.split('Restarting Consumer').at(-1))
          .toContain('"reader" got');
        expect((await topologyOf(vhost)).queues.map((queue) => queue.name).sort()).toEqual([
          '(anonymous)',
          'jobs',
        ]);
      },
    );
  },
);
