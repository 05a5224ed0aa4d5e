import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { amqpUrl, api } from '../../support/servers/test-broker';

/** Creates an empty vhost that is deleted when the test ends. */
export async function throwawayVhost(name = `exports-${randomUUID()}`, settings = undefined) {
  const path = encodeURIComponent(name);
  await api(`vhosts/${path}`, 'PUT', settings);
  onTestFinished(() => api(`vhosts/${path}`, 'DELETE'));
  return { vhost: name, url: Object.assign(new URL(amqpUrl()), { pathname: `/${path}` }).href };
}
