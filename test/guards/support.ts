import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { httpClient } from '../support/servers/processes';

export const many = (length, make) => Array.from({ length }, (_, index) => make(index));

/**
 * Unlike fetch, this sends the Host header and the path exactly as given. An accepted upgrade has status 101.
 */
export async function rawRequest(url, path, { body = undefined, ...options } = {}) {
  const sent = request(url, { path, agent: false, ...options }).end(body);
  const [response, upgraded] = await Promise.race([once(sent, 'response'), once(sent, 'upgrade')]);
  upgraded?.destroy();
  const content = upgraded ? '' : await text(response);
  const code = content.startsWith('{"error"') ? JSON.parse(content).error.code : undefined;
  return { status: response.statusCode, code, content, headers: response.headers };
}

/** Starts a run that ends with the test. */
export async function startRunOn(url, parts, options = {}) {
  const call = httpClient(url);
  const created = await call('POST', 'runs', { document: { warren: 1, ...parts }, ...options });
  if (created.status !== 201) throw new Error(created.error.message);
  const on = (method, path = '', body = undefined) =>
    call(method, `runs/${created.id}${path}`, body, created.token);
  onTestFinished(() => on('DELETE'));
  return { ...created, on, step: (step) => on('POST', '/steps', step) };
}
