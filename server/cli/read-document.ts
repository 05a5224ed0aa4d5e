import { readFile } from 'node:fs/promises';
import { decodeText, InputError } from '@/lib/document/load';
import { loadText } from '@/lib/document/text';
import type { Document } from '@/lib/document/schema';

const fileProblems: Record<string, string> = {
  ENOENT: 'There is no such file.',
  EISDIR: 'It is a folder, not a file.',
  EACCES: 'You may not read it.',
};

export async function readDocument(file: string): Promise<Document> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    throw new InputError(fileProblems[error.code ?? ''] ?? error.message);
  });
  return loadText(decodeText(bytes));
}
