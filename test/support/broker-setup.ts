import { findRabbitServer } from '../../server/rabbitmq/local/find';
import { startLocalNode } from '../../server/rabbitmq/local/node';

/** Gives the tests a real RabbitMQ: the one in TEST_AMQP_URL and TEST_MANAGEMENT_URL, or a private node. */
export default async function startTestBroker() {
  if (process.env.TEST_AMQP_URL) return async () => {};
  const server = findRabbitServer();
  if (!server) throw new Error('These tests need rabbitmq-server. "npm test" installs it, or says how to.');
  const node = await startLocalNode(server);
  await node.ready;
  process.env.TEST_AMQP_URL = node.address.amqp.href;
  process.env.TEST_MANAGEMENT_URL = node.address.management;
  return node.stop;
}
