import type { BodyType } from './fields';
import { byteLength, getEntry, withEntry, type Table } from './table';

/** A message's body. If `binary` is set, `body` holds the bytes as hex digits. */
export interface Body {
  body: string;
  binary?: true;
}

/**
 * A pack is one message that carries several, as a JSON list of their bodies. This header marks a pack, and
 * gives their number.
 */
export const PACK_HEADER = 'x-packed';

/** Set to `hex` on a pack whose bodies are binary. */
const PACK_ENCODING_HEADER = 'x-packed-encoding';

export const contentTypes: Partial<Record<BodyType, string>> = {
  json: 'application/json',
  binary: 'application/octet-stream',
};

export function bodyBytes({ body, binary }: Body): number {
  return binary ? body.length / 2 : byteLength(body);
}

/** Why a text is not a valid body of the given type. Its placeholders must be filled in already. */
export function validateBody(text: string, type: BodyType): string | undefined {
  if (type === 'binary') {
    const digits = text.replace(/\s/g, '');
    return digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)
      ? undefined
      : 'A binary body is written as pairs of hex digits, such as "ca fe 00".';
  }
  try {
    if (type === 'json') JSON.parse(text);
    return undefined;
  } catch (error) {
    return `The body is not valid JSON: ${(error as Error).message}.`;
  }
}

export function toBody(text: string, type: BodyType): Body {
  return type === 'binary' ? { body: text.replace(/\s/g, '').toLowerCase(), binary: true } : { body: text };
}

/** The bodies in a pack, or undefined if the message is not a pack. */
export function packedBodies({ body, headers }: { body: string; headers: object }): string[] | undefined {
  if (!Object.hasOwn(headers, PACK_HEADER) || validateBody(body, 'json')) return undefined;
  const parts: unknown = JSON.parse(body);
  return Array.isArray(parts) && parts.length > 0 && parts.every((part) => typeof part === 'string')
    ? parts
    : undefined;
}

export function createPack(parts: Body[], headers: Table): { body: string; headers: Table } {
  return {
    body: JSON.stringify(parts.map(({ body }) => body)),
    headers: {
      ...withEntry(headers, PACK_ENCODING_HEADER, parts.every(({ binary }) => binary) ? 'hex' : undefined),
      [PACK_HEADER]: parts.length,
    },
  };
}

/** The messages in a pack, each with the pack's other headers. Undefined if the message is not a pack. */
export function unpack<Packed extends Body & { headers: Table }>(pack: Packed): Packed[] | undefined {
  const parts = packedBodies(pack);
  if (!parts) return undefined;
  const headers = withEntry(withEntry(pack.headers, PACK_HEADER, undefined), PACK_ENCODING_HEADER, undefined);
  const isBinary = getEntry(pack.headers, PACK_ENCODING_HEADER) === 'hex';
  return parts.map((body) => ({ ...pack, body, headers, ...(isBinary && { binary: true }) }));
}
