import { readdirSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { nodeAt } from '../nodes/support';
import { temporaryFolder } from '../support/files';
import { serve } from '../support/servers/processes';
import { expectWorkingRun, startRun, unavailable } from './support';

it('the private node is replaced when it is killed, and ends with a killed server even while it is suspended', async () => {
  const folder = temporaryFolder();
  const folders = () => readdirSync(folder).filter((name) => name.startsWith('warren-rabbitmq'));
  const server = await serve(['--broker', 'local'], { env: { TMPDIR: folder } });
  onTestFinished(() => server.stop());
  const node = nodeAt({
    amqp: await server.printed(/amqp:\/\/127\.0\.0\.1:(\d+)/),
    management: await server.printed(/management page at http:\/\/127\.0\.0\.1:(\d+)/),
  });
  const run = await startRun(server);
  process.kill(await node.pid(), 'SIGKILL');
  await server.printed(/The private RabbitMQ node has died/);
  expect(await run.send()).toMatchObject(unavailable(/the broker has died/));
  await expectWorkingRun(server);
  expect(folders()).toHaveLength(1);

  const pid = await node.pid();
  process.kill(pid, 'SIGSTOP');
  await server.stop('SIGKILL');
  await expect.poll(folders).toEqual([]);
  await expect(node.api('whoami')).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
});
