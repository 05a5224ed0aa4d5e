import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';

/**
 * The Windows-1252 characters from 0x80 to 0x9f. Node 20 decodes those bytes as Latin-1, even when asked for
 * Windows-1252.
 */
const WINDOWS_1252_CHARACTERS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const SAMPLE_BYTES = 400;

export interface Decoded {
  text: string;
  /** Set only if the encoding had to be guessed. */
  guessedEncoding?: string;
}

/** Every supported format starts with ASCII, so a zero byte reveals UTF-16 even without a byte-order mark. */
function detectUtf16(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first && second === 0) return 'utf-16le';
  return first === 0 && second ? 'utf-16be' : undefined;
}

function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    const text = decoder.decode(bytes);
    return decoder.encoding === 'windows-1252'
      ? text.replace(/[\x80-\x9f]/g, (character) =>
          WINDOWS_1252_CHARACTERS.charAt(character.charCodeAt(0) - 0x80),
        )
      : text;
  } catch {
    return undefined;
  }
}

function decode(bytes: Uint8Array): Partial<Decoded> {
  const utf16 = detectUtf16(bytes);
  if (utf16) return { text: decodeAs(utf16, bytes) };
  const utf8 = decodeAs('utf-8', bytes);
  if (utf8 !== undefined) return { text: utf8 };

  const start = String.fromCharCode(...bytes.subarray(0, SAMPLE_BYTES));
  const [, declared] = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(start) ?? [];
  const text = declared === undefined ? undefined : decodeAs(declared, bytes);
  if (text !== undefined) return { text };
  const withoutBom = bytes.subarray(start.startsWith('\xef\xbb\xbf') ? 3 : 0);
  return { text: decodeAs('windows-1252', withoutBom), guessedEncoding: 'Windows-1252' };
}

/** Decodes a file or pasted text. The result has no byte-order mark, and its lines end with `\n`. */
export function decodeFile(source: Uint8Array | string): Decoded {
  const { text, guessedEncoding } = typeof source === 'string' ? { text: source } : decode(source);
  // DOS programs end a file with Ctrl-Z, and some copies are padded with zeros.
  let end = text?.length ?? 0;
  while (end > 0 && '\0\x1a'.includes(text?.charAt(end - 1) ?? '')) end--;
  const clean = text?.slice(0, end).replace(/^\uFEFF+/, '');
  if (clean === undefined || clean.includes('\0'))
    throw new InputError('It is not text in UTF-8, UTF-16 or Windows-1252. If it is an archive, unpack it.');
  return { text: clean.replace(/\r+\n|\r/g, '\n'), guessedEncoding };
}

export function requireReadableSize(bytes: number): void {
  if (bytes > limits.fileBytes)
    throw new InputError(`It is larger than ${limits.fileBytes / 2 ** 20} MB. Export one vhost at a time.`);
}
