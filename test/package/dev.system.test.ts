import { expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/files';
import { launch, READY } from '../support/servers/processes';
import { recordOutboundHosts } from './telemetry';

it('npm run dev serves the page and the routes, and contacts no other host', async () => {
  const { env, contactedHosts } = recordOutboundHosts(temporaryFolder());
  const program = launch('npm', ['run', 'dev', '--', '--port', '0', '--broker', 'builtin'], { env });
  onTestFinished(() => program.stop());
  const url = await program.printed(READY);
  expect((await fetch(`${url}/api/health`)).status).toBe(200);
  expect((await fetch(url)).status).toBe(200);
  await program.stop();
  expect(contactedHosts()).toEqual([]);
});
