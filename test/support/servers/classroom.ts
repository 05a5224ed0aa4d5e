import { brokerFlags, serve } from './processes';

/** This URL is only printed. The server listens on loopback, and the tests call it there. */
export const PUBLIC_URL = 'http://classroom.example:3000';

/** A server with an owner and guests. */
export async function serveToGuests(flags = brokerFlags(), options = undefined) {
  const server = await serve([...flags, '--public-url', PUBLIC_URL], options);
  const key = await server.printed(/owner's link.*: http:\/\/classroom\.example:3000\/#owner=(\S+)\n/);
  return { ...server, key };
}

/** Calls a server's routes with some headers. */
export function apiClient(url, headers = {}) {
  return async (method, path, body = undefined, token = undefined) => {
    const response = await fetch(`${url}/api/${path}`, {
      method,
      headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) },
      body: body && JSON.stringify(body),
    });
    return { status: response.status, ...(await response.json().catch(() => ({}))) };
  };
}
