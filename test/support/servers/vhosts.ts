// Vhosts and logins that last as long as one test.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';
import { parseAddress } from '../../../server/rabbitmq/address';
import { amqpUrl, api, managementUrl, withChannel } from './test-broker';

export const PASSWORD = 'pw-never-shown';

export const uniqueName = (start) => `${start}-${Math.random().toString(36).slice(2)}`;

export function urlOf(vhost, login = {}) {
  return Object.assign(new URL(amqpUrl()), login, { pathname: `/${encodeURIComponent(vhost)}` }).href;
}

export const addressOf = (url) => parseAddress(url, managementUrl());

export const removeVhost = (name) => api(`vhosts/${encodeURIComponent(name)}`, 'DELETE');

/** `definitions` are imported by RabbitMQ itself. */
export async function newVhost(definitions = undefined, settings = undefined, name = uniqueName('real')) {
  const path = encodeURIComponent(name);
  await api(`vhosts/${path}`, 'PUT', settings);
  onTestFinished(() => removeVhost(name));
  if (definitions) await api(`definitions/${path}`, 'POST', definitions);
  return { name, path, url: urlOf(name), address: addressOf(urlOf(name)) };
}

/** A login with permissions in one vhost only. */
export async function newLogin(tags, vhost, rights = {}) {
  const username = uniqueName('login');
  await api(`users/${username}`, 'PUT', { password: PASSWORD, tags });
  onTestFinished(() => api(`users/${username}`, 'DELETE'));
  const all = { configure: '.*', write: '.*', read: '.*' };
  await api(`permissions/${vhost.path}/${username}`, 'PUT', { ...all, ...rights });
  const url = urlOf(vhost.name, { username, password: PASSWORD });
  return { username, url, address: addressOf(url) };
}

export const queue = (name, args = {}) => ({ name, durable: true, auto_delete: false, arguments: args });

export const exchange = (name, type = 'direct', args = {}) => ({
  ...queue(name, args),
  type,
  internal: false,
});

export const binding = (source, destination, routing_key = '', args = {}) => ({
  source,
  destination,
  destination_type: 'queue',
  routing_key,
  arguments: args,
});

export function fill(vhost, name, count) {
  return withChannel(vhost.name, (channel) => {
    for (let left = count; left > 0; left--) channel.sendToQueue(name, Buffer.from('m'));
    return channel.waitForConfirms();
  });
}

/** RabbitMQ's own export of a vhost, in a fixed order. */
export async function topologyOn(vhost) {
  const all = await api(`definitions/${vhost.path}`);
  const key = (item) => item.name ?? JSON.stringify(item);
  const sorted = (list) => [list, all[list].toSorted((a, b) => (key(a) < key(b) ? -1 : 1))];
  return Object.fromEntries(['exchanges', 'queues', 'bindings', 'policies'].map(sorted));
}

/** Starts an HTTP server to stand in for the management API, and resolves to its URL. */
export async function startHttpServer(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
