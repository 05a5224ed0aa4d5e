// A client for the test broker that shares no code with Warren: plain amqplib and the management API.
import { execFileSync } from 'node:child_process';
import { connect } from 'amqplib';

/** Reads one of the broker's addresses. If there is no broker yet, it blocks until broker-on-demand.ts has started it. */
function brokerVariable(name) {
  const { TEST_AMQP_URL, TEST_BROKER_STARTER } = process.env;
  if (!TEST_AMQP_URL) {
    if (!TEST_BROKER_STARTER)
      throw new Error('A unit test has no broker. Name the file *.integration.test.ts or *.system.test.ts.');
    // A child process makes the request, because callers need the address synchronously.
    const script = 'fetch(process.argv[1]).then((response) => response.text()).then(console.log)';
    const { error, variables } = JSON.parse(
      execFileSync(process.execPath, ['-e', script, TEST_BROKER_STARTER]),
    );
    if (error) throw new Error(error);
    Object.assign(process.env, variables);
  }
  return process.env[name];
}

export const amqpUrl = () => brokerVariable('TEST_AMQP_URL');
export const managementUrl = () => brokerVariable('TEST_MANAGEMENT_URL').replace(/\/$/, '');

export async function api(path, method = 'GET', body = undefined) {
  const { username, password } = new URL(amqpUrl());
  const response = await fetch(`${managementUrl()}/api/${path}`, {
    method,
    headers: {
      authorization: `Basic ${btoa(`${username || 'guest'}:${password || 'guest'}`)}`,
      'content-type': 'application/json',
    },
    body: body && JSON.stringify(body),
  });
  if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}`);
  return method === 'GET' ? response.json() : undefined;
}

export const namesOf = async (path) => (await api(path)).map((item) => item.name).sort();
export const vhosts = () => namesOf('vhosts');
export const brokerVersion = async () => (await api('overview')).rabbitmq_version;

/** A user with all rights in one new vhost, and no right to make another. */
export async function limitedLogin(tags) {
  const name = `limited-${Math.random().toString(36).slice(2)}`;
  await api(`vhosts/${name}`, 'PUT');
  await api(`users/${name}`, 'PUT', { password: 'secret', tags });
  await api(`permissions/${name}/${name}`, 'PUT', { configure: '.*', write: '.*', read: '.*' });
  const url = Object.assign(new URL(amqpUrl()), { username: name, password: 'secret', pathname: `/${name}` });
  const remove = () => Promise.all([api(`vhosts/${name}`, 'DELETE'), api(`users/${name}`, 'DELETE')]);
  return { vhost: name, url: url.href, remove };
}

export async function withChannel(vhost, action) {
  const url = new URL(amqpUrl());
  url.pathname = `/${encodeURIComponent(vhost)}`;
  const connection = await connect(url.href, { noDelay: true });
  connection.on('error', () => {});
  try {
    const channel = await connection.createConfirmChannel();
    channel.on('error', () => {});
    return await action(channel);
  } finally {
    await connection.close().catch(() => {});
  }
}

/** A queue's number of ready messages, or "error CODE" if the broker refuses the check. */
export function depthOn(vhost, queue) {
  return withChannel(vhost, (channel) =>
    channel.checkQueue(queue).then(
      ({ messageCount }) => messageCount,
      (error) => `error ${error.code}`,
    ),
  );
}
