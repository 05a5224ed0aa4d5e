import { connect } from 'amqplib';
import { expect, it, onTestFinished } from 'vitest';
import { parseAddress } from '../../server/rabbitmq/address';
import { readSnapshot } from '../../server/rabbitmq/management/snapshot';
import { startNode } from './support';

it('a broker that collects no metrics is watched with its depths, and nothing unknown is 0', async () => {
  const node = await startNode({
    plugins: ['management'],
    settings: () => ['management_agent.disable_metrics_collector = true'],
  });
  onTestFinished(node.stop);
  const connection = await connect(node.url);
  onTestFinished(() => connection.close());
  const channel = await connection.createChannel();
  await channel.assertQueue('work');
  for (const body of 'abcde') channel.sendToQueue('work', Buffer.from(body));
  await channel.prefetch(2);
  await channel.consume('work', () => {});

  const read = () =>
    readSnapshot(parseAddress(node.url, node.management), '/', { definitions: true, past: true });
  await expect
    .poll(async () => (await read()).queues, { timeout: 15_000 })
    .toEqual([{ name: 'work', type: 'classic', state: 'running', ready: 3, unacked: 2 }]);
  expect(await read()).toMatchObject({
    statistics: 'off',
    missing: [expect.stringContaining('disable_metrics_collector')],
    definitions: { queues: [{ name: 'work' }] },
  });
});
