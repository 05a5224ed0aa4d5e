import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findRabbitServer, searchPathFor } from '../../../server/rabbitmq/local/find';
import { startLocalNode } from '../../../server/rabbitmq/local/node';
import { temporaryFolder } from '../files';

/** Runs the server, and on SIGUSR1 stops it and starts it again on the same data. */
const wrapper = (server, pidFile) => `#!/bin/sh
echo $$ >'${pidFile}'
PATH='${searchPathFor(server)}'
again=true
trap 'again=true; kill "$node"' USR1
trap 'kill "$node"' TERM
while $again; do
  again=false
  '${server}' &
  node=$!
  # A signal ends a wait before the node has ended.
  while kill -0 "$node" 2>/dev/null; do wait "$node"; done
done
`;

/**
 * Starts a private node that stops when the test ends. `restart` signals it to stop and start again on the
 * same data, and does not wait.
 */
export async function restartableNode() {
  const folder = temporaryFolder();
  const [script, pidFile] = [join(folder, 'server'), join(folder, 'pid')];
  writeFileSync(script, wrapper(findRabbitServer(), pidFile), { mode: 0o755 });
  const node = await startLocalNode(script);
  onTestFinished(node.stop, 60_000);
  await node.ready;
  return {
    url: node.address.amqp.href,
    restart: () => process.kill(Number(readFileSync(pidFile, 'utf8')), 'SIGUSR1'),
  };
}
