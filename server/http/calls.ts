import { limits } from '@/lib/document/limits';
import { decodeText, InputError, parseJson } from '@/lib/document/load';
import { describeError, HttpError } from './errors';

export async function readJson(request: Request): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  // An oversized body is still read to its end, or the client would see a reset instead of the reason.
  for await (const chunk of (request.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) <= limits.requestBytes) chunks.push(chunk);
  }
  if (size > limits.requestBytes) {
    throw new HttpError(413, 'too-large', `A request may be at most ${limits.requestBytes / 2 ** 20} MiB.`);
  }
  try {
    return parseJson(decodeText(Buffer.concat(chunks)));
  } catch (error) {
    throw new InputError(`The request's body cannot be read. ${(error as Error).message}`);
  }
}

export function bearerOf({ headers }: Request): string | undefined {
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
