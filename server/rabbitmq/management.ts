import { isTable } from '@/lib/document/table';
import type { BrokerAddress } from './address';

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

/** Calls the management API. It never throws: a missing API is an answer too. */
export async function manage(
  address: BrokerAddress,
  method: 'GET' | 'PUT' | 'DELETE',
  path: string[],
  body?: object,
  { query, timeoutMs = TIMEOUT_MS }: CallOptions = {},
): Promise<Answer> {
  const { username, password } = address.managementLogin;
  const search = query ? `?${new URLSearchParams(query).toString()}` : '';
  try {
    const response = await fetch(
      `${address.management}api/${path.map(encodeURIComponent).join('/')}${search}`,
      {
        method,
        headers: {
          authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
          'content-type': 'application/json',
        },
        body: body && JSON.stringify(body),
        redirect: 'error',
        signal: AbortSignal.timeout(timeoutMs),
      },
    );
    const json: unknown = await response.json().catch(() => undefined);
    const reason =
      isTable(json) && typeof json.reason === 'string' ? json.reason.trim() : response.statusText;
    return { ok: response.ok, status: response.status, body: json, reason };
  } catch {
    return { ok: false, status: 0, reason: `the management API at ${address.management} does not answer` };
  }
}
