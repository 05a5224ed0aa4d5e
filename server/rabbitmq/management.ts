import { once } from 'node:events';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { isTable } from '@/lib/document/table';
import { nodesOf, type BrokerAddress } from './address';

/** Creating a vhost on a busy node can take several seconds. */
const TIMEOUT_MS = 20_000;

export interface Answer {
  ok: boolean;
  /** 0 when the API could not be reached. */
  status: number;
  body?: unknown;
  /** Why it failed, in the API's words where it gave any. */
  reason: string;
}

export interface CallOptions {
  query?: Record<string, string>;
  timeoutMs?: number;
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

async function callNode(
  node: BrokerAddress,
  method: string,
  path: string,
  body: object | undefined,
  timeoutMs: number,
): Promise<Answer> {
  const {
    management,
    managementLogin: { username, password },
    authority,
  } = node;
  const request = (management.startsWith('https:') ? secureRequest : plainRequest)(management + path, {
    method,
    auth: `${username}:${password}`,
    headers: { 'content-type': 'application/json' },
    ca: authority?.pem,
    signal: AbortSignal.timeout(timeoutMs),
  });
  try {
    request.end(body && JSON.stringify(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    request.on('error', () => undefined);
    const [json, status] = [parsed(await text(response)), response.statusCode ?? 0];
    const reason =
      isTable(json) && typeof json.reason === 'string' ? json.reason.trim() : response.statusMessage;
    return { ok: status >= 200 && status < 300, status, body: json, reason: reason ?? '' };
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    // A kept connection may have been closed just as it was taken up again.
    if (request.reusedSocket && code === 'ECONNRESET') return callNode(node, method, path, body, timeoutMs);
    const fault = /CERT|SIGNATURE/.test(code)
      ? `has a certificate that is not trusted (${message})`
      : 'does not answer';
    return { ok: false, status: 0, reason: `the management API at ${management} ${fault}` };
  }
}

/** Calls the management API, on the first node that answers. It never throws: a missing API is an answer too. */
export async function manage(
  address: BrokerAddress,
  method: 'GET' | 'PUT' | 'DELETE',
  path: string[],
  body?: object,
  { query, timeoutMs = TIMEOUT_MS }: CallOptions = {},
): Promise<Answer> {
  const search = query ? `?${new URLSearchParams(query).toString()}` : '';
  const call = (node: BrokerAddress): Promise<Answer> =>
    callNode(node, method, `api/${path.map(encodeURIComponent).join('/')}${search}`, body, timeoutMs);
  let answer = await call(address);
  for (const node of nodesOf(address).slice(1)) if (answer.status === 0) answer = await call(node);
  return answer;
}
