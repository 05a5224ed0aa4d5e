import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@/lib/document/io/load';
import type { PageBuild } from '@/lib/site/page-build';

/** The folder of the built page, in a clone or an installed package whose top folder is `root`. */
export const pageFolderIn = (root: string, dev = false): string =>
  join(root, 'dist', dev ? 'dev-page' : 'page');

export function readBuiltFile(folder: string, path: string): Buffer {
  try {
    return readFileSync(join(folder, path));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new InputError('The page is not built yet. Run "npm run build" in Warren\'s folder.');
  }
}

export const readPageBuild = (folder: string): PageBuild =>
  JSON.parse(String(readBuiltFile(folder, 'build.json'))) as PageBuild;

export const readWebPageTemplate = (folder: string): string =>
  String(readBuiltFile(folder, readPageBuild(folder).webPageTemplate));
