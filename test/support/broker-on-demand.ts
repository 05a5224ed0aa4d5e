import { once } from 'node:events';
import { createServer } from 'node:http';
import startTestBroker from './broker-setup';

/**
 * Vitest's global setup. It starts no broker, only a small server on loopback. The first test that asks for the
 * broker's address calls that server (see servers/test-broker.ts), which starts one node for all tests to share.
 */
export default async function offerTestBroker() {
  if (process.env.TEST_AMQP_URL || process.env.TEST_BROKER_STARTER) return;
  let starting;
  const server = createServer(async (_request, response) => {
    const error = await (starting ??= startTestBroker()).then(
      () => undefined,
      ({ message }) => message,
    );
    const { TEST_AMQP_URL, TEST_MANAGEMENT_URL } = process.env;
    response.end(JSON.stringify({ error, variables: { TEST_AMQP_URL, TEST_MANAGEMENT_URL } }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  process.env.TEST_BROKER_STARTER = `http://127.0.0.1:${server.address().port}`;
  return async () => {
    server.close();
    const stopBroker = await starting?.catch(() => undefined);
    await stopBroker?.();
  };
}
