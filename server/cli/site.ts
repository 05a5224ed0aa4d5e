import { readFile, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { InputError } from '@/lib/document/io/load';
import { plural } from '@/lib/events/units';
import { Site } from '@/lib/site/site';
import { makeSiteFiles } from '@/server/site/site-files';
import type { ReadOptions } from './read-document';
import { readSiteContent } from './site-content';
import type { Terminal } from './terminal';
import { writeFiles } from './write-files';

export interface SiteOptions extends ReadOptions {
  out: string;
  force?: boolean;
}

/** Lists the files that `warren site` wrote, so that a later run replaces and removes only those. */
const RECORD_FILE = '.warren-site.json';

/** No part of a path is `..`, so a changed record cannot reach outside the folder. */
const recordedPaths = z.array(z.string().regex(/^(?!.*\.\.)[\w.-]+(\/[\w.-]+)*$/));

/** `earlierAssets` belong to the build before this one. Tabs that are still open may need them. */
const recordSchema = z.object({ files: recordedPaths, earlierAssets: recordedPaths });

async function readRecord(folder: string): Promise<z.infer<typeof recordSchema>> {
  try {
    return recordSchema.parse(JSON.parse(await readFile(join(folder, RECORD_FILE), 'utf8')));
  } catch {
    return { files: [], earlierAssets: [] };
  }
}

/** Removes a file, and the folders above it that are then empty. */
async function remove(folder: string, path: string): Promise<void> {
  await rm(join(folder, path), { force: true });
  for (let parent = dirname(path); parent !== '.'; parent = dirname(parent))
    await rmdir(join(folder, parent)).catch(() => undefined);
}

/** `warren site`. `pageFolder` holds the built page. */
export async function writeSite(
  paths: string[],
  options: SiteOptions,
  pageFolder: string,
  terminal: Terminal,
): Promise<void> {
  const { out, force = false } = options;
  if (out === '') throw new InputError('--out must name a folder.');
  const content = await readSiteContent(paths, options, terminal);
  const files = makeSiteFiles(new Site(content), pageFolder);
  const before = await readRecord(out);
  const replacedAssets = before.files.filter((path) => path.startsWith('assets/') && !files.has(path));
  const earlierAssets = replacedAssets.length > 0 ? replacedAssets : before.earlierAssets;
  const record = JSON.stringify({ files: [...files.keys()], earlierAssets }, null, 2);
  const ours = new Set([RECORD_FILE, ...before.files, ...before.earlierAssets]);
  await writeFiles(out, new Map([...files, [RECORD_FILE, record]]), (path) => force || ours.has(path));
  const kept = new Set([RECORD_FILE, ...files.keys(), ...earlierAssets]);
  for (const path of ours) if (!kept.has(path)) await remove(out, path);

  terminal.note(
    `Wrote ${plural(files.size, 'file')} in ${out}. Put the folder on any web server, under any path.`,
  );
  for (const name of content.drawings.keys()) terminal.note(`  drawings/${name}/`);
  for (const { name } of content.lessons) terminal.note(`  lessons/${name}/`);
}
