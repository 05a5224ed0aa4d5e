import { once } from 'node:events';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { isTable } from '@/lib/document/table';
import type { RefusalReason } from '@/lib/semantics/validation/refusal-reason';
import { checkWellFormed } from '@/lib/semantics/validation/wire-format';
import { managementUrlOf, nodesOf, type BrokerAddress } from '../address';
import { classifyCertificateError, classifyReply } from '../error-classification';

/** Creating a vhost on a busy node can take several seconds. */
const TIMEOUT_MS = 20_000;

/**
 * After `probe` ms without a response, Warren sends the cheapest request (whoami) in parallel. If that gets
 * no response in `giveUp` ms, the node counts as unresponsive.
 */
const SILENCE_MS = { probe: 2_000, giveUp: 6_000 };

/** The statuses that a proxy returns when the server behind it does not respond. */
export const GATEWAY_STATUSES = [502, 503, 504];

const WHOAMI = 'api/whoami';

export interface ManagementResponse {
  ok: boolean;
  /** 0 when the API could not be reached. */
  status: number;
  body?: unknown;
  /** Why the call failed: the API's own reason, if it gave one. */
  reason: string;
  /** The typed form of `reason`, if the API gave a reason that Warren knows. */
  refusalReason?: RefusalReason;
  /** The server responded with a certificate that could not be verified. */
  untrusted?: true;
}

export interface CallOptions {
  query?: Record<string, string>;
  timeoutMs?: number;
}

function tryParseJson(json: string): unknown {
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
): Promise<ManagementResponse> {
  const {
    managementLogin: { username, password },
    authority,
    discovery,
  } = node;
  if (discovery && !(await discovery.find()))
    return { ok: false, status: 0, reason: discovery.failureReason };
  const management = managementUrlOf(node);
  const controller = new AbortController();
  const abortIfUnresponsive = async (): Promise<void> => {
    if ((await callNode(node, 'GET', WHOAMI, undefined, SILENCE_MS.giveUp)).status === 0) controller.abort();
  };
  const request = (management.startsWith('https:') ? secureRequest : plainRequest)(management + path, {
    method,
    auth: `${username}:${password}`,
    headers: { 'content-type': 'application/json' },
    ca: authority?.pem,
    signal: controller.signal,
  });
  const timers = [setTimeout(() => controller.abort(), path === WHOAMI ? SILENCE_MS.giveUp : timeoutMs)];
  if (path !== WHOAMI) timers.push(setTimeout(() => void abortIfUnresponsive(), SILENCE_MS.probe));
  try {
    request.end(body && JSON.stringify(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    request.on('error', () => undefined);
    const [json, status] = [tryParseJson(await text(response)), response.statusCode ?? 0];
    const reason =
      isTable(json) && typeof json.reason === 'string'
        ? unescapeHtml(json.reason).trim()
        : response.statusMessage;
    const ok = status >= 200 && status < 300;
    const refusalReason = ok || !reason ? undefined : classifyReply(reason);
    return { ok, status, body: json, reason: reason ?? '', refusalReason };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // The server may have closed a keep-alive connection just as it was reused.
    if (request.reusedSocket && code === 'ECONNRESET') return callNode(node, method, path, body, timeoutMs);
    const api = `the management API at ${management}`;
    const certificateFailure = classifyCertificateError(error as Error);
    if (!certificateFailure) return { ok: false, status: 0, reason: `${api} does not answer` };
    const remedy =
      certificateFailure === 'certificate-for-other-host'
        ? 'give a host name that it lists with --management'
        : "give its authority's certificate with --ca FILE";
    const reason = `${api} has a certificate that is not trusted (${message}): ${remedy}`;
    return { ok: false, status: 0, reason, untrusted: true };
  } finally {
    for (const timer of timers) clearTimeout(timer);
  }
}

const HTML_ENTITIES: Partial<Record<string, string>> = { lt: '<', gt: '>', quot: '"', amp: '&' };

/** Some versions of the management API escape their reasons for HTML. */
function unescapeHtml(reason: string): string {
  return reason.replace(/&(lt|gt|quot|amp);/g, (entity, name: string) => HTML_ENTITIES[name] ?? entity);
}

/** Describes a failed call, as a clause that names the API. */
export function describeApiFailure(
  address: BrokerAddress,
  { status, reason, body }: ManagementResponse,
): string {
  if (status === 0) return reason;
  const api = `the management API at ${managementUrlOf(address)}`;
  // RabbitMQ's own errors have a JSON body, and a proxy's do not.
  if (GATEWAY_STATUSES.includes(status) && !isTable(body))
    return `${api} is behind a proxy that cannot reach it (${status} ${reason})`;
  if (status === 401 || status === 403)
    return `${api} refused the login "${address.managementLogin.username}" (${reason})`;
  return `${api} answered ${status} (${reason})`;
}

/**
 * Calls the management API on the first node that responds. It never throws: an unreachable API gives status
 * 0.
 */
export async function callManagementApi(
  address: BrokerAddress,
  method: 'GET' | 'PUT' | 'DELETE',
  path: string[],
  body?: object,
  { query, timeoutMs = TIMEOUT_MS }: CallOptions = {},
): Promise<ManagementResponse> {
  const [violation] = path.flatMap((name) => checkWellFormed(name, 'name') ?? []);
  if (violation) return { ok: false, status: 400, reason: violation.explanation.replace(/\.$/, '') };
  const search = query ? `?${new URLSearchParams(query).toString()}` : '';
  const call = (node: BrokerAddress): Promise<ManagementResponse> =>
    callNode(node, method, `api/${path.map(encodeURIComponent).join('/')}${search}`, body, timeoutMs);
  let response = await call(address);
  for (const node of nodesOf(address).slice(1)) if (response.status === 0) response = await call(node);
  return response;
}
