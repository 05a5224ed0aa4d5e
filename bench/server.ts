import { execFileSync } from 'node:child_process';
import { io } from 'socket.io-client';
import startTestBroker from '../test/support/broker-setup';
import { brokerFlags, httpClient, launch, READY } from '../test/support/servers/processes';
import { profiling } from './profile';

/** The built server in a process of its own, on the broker in TEST_AMQP_URL or on a private node. */
export async function startServer() {
  const hadBroker = Boolean(process.env.TEST_AMQP_URL);
  const stopBroker = await startTestBroker();
  const profile = profiling();
  const args = [...profile.flags, 'bin/warren.js', 'serve', '--port', '0', ...brokerFlags()];
  const server = launch(process.execPath, args);
  const url = await server.printed(READY);
  const request = httpClient(url);
  const call = async (...args) => {
    const answer = await request(...args);
    if (answer.error) throw new Error(`${args[0]} ${args[1]}: ${answer.error.message}`);
    return answer;
  };
  return {
    url,
    call,
    /** The process's resident memory now. */
    megabytes: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(server.pid)])) / 1024,
    /** `broker` is `rabbitmq` or `builtin`. */
    async start(document, broker, options = {}) {
      const { id, token } = await call('POST', 'runs', { document, broker, ...options });
      return {
        id,
        token,
        step: async (step) => (await call('POST', `runs/${id}/steps`, step, token)).result,
        watch: (onEvents, auth = {}) => watch(url, { id, token, ...auth }, onEvents),
        end: () => call('DELETE', `runs/${id}`, undefined, token),
      };
    },
    async stop() {
      await server.stop();
      profile.report();
      await stopBroker();
      if (!hadBroker) delete process.env.TEST_AMQP_URL;
    },
  };
}

/** Connects a socket client. Its `failed` promise rejects if the server sends a failure. */
export async function watch(url, auth, onEvents) {
  const socket = io(url, { auth, transports: ['websocket'], forceNew: true, reconnection: false });
  socket.on('events', onEvents);
  const failed = new Promise((_, reject) =>
    socket.on('failure', ({ message }) => reject(new Error(message))),
  );
  await new Promise((resolve, reject) => socket.on('connect', resolve).on('connect_error', reject));
  return { failed, close: () => socket.close() };
}

/** A suite that has a server for as long as it measures. */
export const onServer = (suite) =>
  async function* () {
    const server = await startServer();
    try {
      yield* suite(server);
    } finally {
      await server.stop();
    }
  };
