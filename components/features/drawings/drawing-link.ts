import { decodeText, InputError, loadDocument, parseJson } from '@/lib/document/io/load';
import { toPlain } from '@/lib/document/io/save';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';

// A link carries its document in the URL's fragment, which never reaches a server. The document is encoded as
// JSON, compressed with zlib, and then encoded as base64url.

export const LINK_PREFIX = '#drawing=';

export async function encodeFragment(value: object): Promise<string> {
  const packed = new Blob([JSON.stringify(value)]).stream().pipeThrough(new CompressionStream('deflate'));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

async function inflate(text: string): Promise<Uint8Array> {
  const bytes = Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (letter) =>
    letter.charCodeAt(0),
  );
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('deflate')).getReader();
  const chunks: BlobPart[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    chunks.push(read.value);
    if ((size += read.value.length) <= limits.linkBytes) continue;
    void reader.cancel().catch(() => undefined);
    throw new InputError(
      `A link may hold ${limits.linkBytes / 2 ** 20} MiB, and this holds more. Ask for the file.`,
    );
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

export async function decodeFragment(text: string): Promise<unknown> {
  const bytes = await inflate(text).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    throw new InputError('It was cut short or changed on its way. Ask for it again, or for the file.');
  });
  return parseJson(decodeText(bytes));
}

export async function encodeDrawingLink(document: Document): Promise<string> {
  return LINK_PREFIX + (await encodeFragment(toPlain(document)));
}

export async function decodeDrawingLink(fragment: string): Promise<Document> {
  return loadDocument(await decodeFragment(fragment.slice(LINK_PREFIX.length)));
}
