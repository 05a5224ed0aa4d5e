import { decodeText, InputError, parseJson } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import { describeError } from '../status';

/** An oversized body is read up to this size and then dropped. An honest mistake is never larger. */
const MAX_DRAINED_BYTES = limits.fileBytes;

/**
 * Limits the number of items, because validation costs far more than parsing, above all for a long list of
 * invalid items.
 */
function requireFewItems(body: unknown): void {
  const pending = [body];
  let count = 0;
  while (pending.length > 0) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null) continue;
    const isList = Array.isArray(value);
    for (const inner of isList ? (value as unknown[]) : Object.values(value)) {
      if (!isList && (typeof inner !== 'object' || inner === null)) continue;
      pending.push(inner);
      if (++count <= limits.requestItems) continue;
      const max = limits.requestItems.toLocaleString('en');
      throw new CodedError('too-large', `A request may have at most ${max} objects and items of lists.`);
    }
  }
}

function parse(bytes: Uint8Array): unknown {
  try {
    return parseJson(decodeText(bytes));
  } catch (error) {
    throw new InputError(`The request's body cannot be read. ${(error as Error).message}`);
  }
}

export async function readJson(request: Request): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  // Keep reading an oversized body. Otherwise the client would see a connection reset instead of the error.
  for await (const chunk of (request.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) <= limits.requestBytes) chunks.push(chunk);
    else if (size > MAX_DRAINED_BYTES) break;
  }
  if (size > limits.requestBytes) {
    throw new CodedError('too-large', `A request may be at most ${limits.requestBytes / 2 ** 20} MiB.`);
  }
  const body = parse(Buffer.concat(chunks));
  requireFewItems(body);
  return body;
}

export function bearerTokenOf({ headers }: Request): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1];
}

export async function respond(handle: () => Promise<Response>): Promise<Response> {
  try {
    return await handle();
  } catch (thrown) {
    const { status, error } = describeError(thrown);
    return Response.json({ error }, { status });
  }
}
