import { RequestFailed, type Failure } from '@/lib/host/failure';
import { credentialHeaders } from './credentials';

export const UNREACHABLE: Failure = {
  code: 'unreachable',
  message: 'The Warren server does not answer. Is it still running?',
};

/**
 * Reads why a request failed. Warren's own failures are JSON with a code, so any other response comes from a
 * proxy or from Next.
 */
export async function readFailure(response: Response): Promise<Failure> {
  const { status } = response;
  const body = (await response.json().catch(() => null)) as { error?: Partial<Failure> } | null;
  if (typeof body?.error?.code === 'string') return body.error as Failure;
  const proxy = 'A proxy between this page and the Warren server';
  if ([502, 503, 504].includes(status))
    return {
      code: 'unreachable',
      message: `${proxy} cannot reach the server (HTTP ${status}). Is Warren still running?`,
    };
  if (status === 413)
    return {
      code: 'too-large',
      message: `${proxy} refused the request as too large (HTTP 413). Raise its limit, or send less.`,
    };
  return { code: 'unknown', message: `The server answered ${status}.` };
}

export async function request<Result>(
  method: string,
  url: string,
  token?: string,
  body?: object,
): Promise<Result> {
  const response = await fetch(url, {
    method,
    headers: {
      'content-type': 'application/json',
      ...credentialHeaders(),
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: body && JSON.stringify(body),
  }).catch(() => {
    throw new RequestFailed(UNREACHABLE);
  });
  if (!response.ok) throw new RequestFailed(await readFailure(response));
  return (await response.json().catch(() => ({}))) as Result;
}
