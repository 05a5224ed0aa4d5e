import { existsSync, statSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError } from '@/lib/document/io/load';

const writeProblems: Record<string, string> = {
  EACCES: 'you may not write there',
  EPERM: 'you may not write there',
  EROFS: 'its file system is read-only',
  ENOSPC: 'the disk is full',
};

/** The path itself if it exists, or else the nearest one above it that does. */
function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

function requireWritablePath(file: string, mayReplace: boolean, advice: string): void {
  const found = nearestExisting(file);
  const isFolder = statSync(found).isDirectory();
  if (found !== file && !isFolder)
    throw new InputError(
      `${found} is a file, and --out needs a folder there, so nothing was written. ${advice}`,
    );
  if (found !== file) return;
  if (isFolder) throw new InputError(`${file} is a folder where a file must go, so nothing was written.`);
  if (!mayReplace)
    throw new InputError(`${file} exists, so nothing was written. To replace it, add --force.`);
}

/** Writes files into a folder, in order. It writes none if one of them is in the way and may not be replaced. */
export async function writeFiles(
  folder: string,
  files: Map<string, Buffer | string>,
  mayReplace: (path: string) => boolean,
  adviceIfNoFolder = 'Name a folder.',
): Promise<void> {
  for (const path of files.keys())
    requireWritablePath(join(folder, path), mayReplace(path), adviceIfNoFolder);
  for (const [path, content] of files) {
    const file = join(folder, path);
    try {
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, content);
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw new InputError(`${file} cannot be written: ${writeProblems[code] ?? message}.`);
    }
  }
}
