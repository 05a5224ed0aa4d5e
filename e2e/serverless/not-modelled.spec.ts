import { builtinServer, test as base, expect } from '../support';

const test = base.extend({ server: builtinServer });

test('a drawing runs around what is not modelled, and each such node says so', async ({ app }) => {
  await app.openFile({
    exchanges: [
      { name: 'later', type: 'x-delayed-message', arguments: { 'x-delayed-type': 'fanout' } },
      { name: 'shards', type: 'x-consistent-hash' },
      { name: 'dice', type: 'x-random' },
    ],
    queues: [{ name: 'history', arguments: { 'x-queue-type': 'stream' } }, { name: 'shard' }],
    bindings: [
      { source: 'later', destination: 'history' },
      { source: 'later', destination: 'shards', destination_type: 'exchange' },
      { source: 'shards', destination: 'shard', routing_key: '1' },
    ],
    policies: [{ name: 'federate', pattern: '^shard$', definition: { 'federation-upstream-set': 'all' } }],
    producers: [{ name: 'sender', exchange: 'later', headers: { 'x-delay': 1500 } }],
  });
  await app.shows('dice', 'not modelled');
  await app.shows('later', 'not compared with RabbitMQ');
  await app.shows('shards', 'RabbitMQ’s choice may differ');
  await app.shows('shard', 'federation has no effect');

  await app.send('sender');
  await app.shows('later', '1 waiting');
  await app.shows('history', '1 kept');
  await app.shows('shard', '1 ready');
  await expect(app.node('later')).not.toContainText('waiting');
});
