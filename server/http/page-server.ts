import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { PageBuild } from '@/lib/site/page-build';
import { EMBED_SCREENS, FRAMEABLE_SCREENS } from '@/lib/site/page-data';
import { renderPage, rootOf } from '@/lib/site/render-page';
import { Site, type Page } from '@/lib/site/site';
import { readPageBuild } from '@/server/site/built-page';
import type { ServerParts } from './routes/api';
import { allowFraming } from './security/headers';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.yaml': 'application/yaml; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** The built files whose names have no hash, by their paths. The last path is where the first release had that file. */
const FIXED_FILES = new Map([
  ['/icon.svg', 'icon.svg'],
  ['/licences.txt', 'licences.txt'],
  ['/_next/static/licences.txt', 'licences.txt'],
]);

interface Content {
  extension: string;
  plain: Buffer;
  gzipped: Buffer;
}

async function contentOf(extension: string, data: Buffer | string): Promise<Content> {
  const plain = Buffer.from(data);
  return { extension, plain, gzipped: await promisify(gzip)(plain) };
}

function send(response: ServerResponse, { extension, plain, gzipped }: Content): void {
  const isGzipped = /\bgzip\b/.test(String(response.req.headers['accept-encoding']));
  if (isGzipped) response.setHeader('content-encoding', 'gzip');
  response.setHeader('vary', 'accept-encoding');
  response.setHeader('content-type', CONTENT_TYPES[extension] ?? 'application/octet-stream');
  response.end(isGzipped ? gzipped : plain);
}

/** The pages that need a server. */
function findServerPage(path: string): Page | undefined {
  const id = /^\/watch\/(\w+)\/?$/.exec(path)?.[1];
  if (id) return { title: 'Watching', isUnlisted: true, screen: { name: 'viewer', props: { id } } };
  if (!/^\/vhost\/?$/.test(path)) return undefined;
  return { title: 'Watch a live vhost', isUnlisted: true, screen: { name: 'vhost-watch', props: {} } };
}

/** Serves the pages and their scripts, styles and fonts. They are the same files as on a static site. */
export class PageServer {
  private readonly site: Site;
  /** Each file is read and compressed once, however many people ask for it. */
  private readonly files = new Map<string, Promise<Content>>();
  private build: PageBuild;

  /** `folder` holds the built page. With `dev`, it is built again while the server runs. */
  constructor(
    private readonly parts: ServerParts,
    private readonly folder: string,
    private readonly dev: boolean,
  ) {
    this.site = new Site({ document: parts.document });
    this.build = readPageBuild(folder);
  }

  async respond({ url = '' }: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = ''] = url.split('?');
    if (this.dev) this.build = readPageBuild(this.folder);
    if (this.build.assets.includes(path.slice(1))) {
      const asset = await this.readFile(path);
      response.setHeader('cache-control', 'public, max-age=31536000, immutable');
      return send(response, asset);
    }
    response.setHeader('cache-control', 'no-cache');
    const fixedFile = FIXED_FILES.get(path);
    if (fixedFile) return send(response, await this.readFile(fixedFile));
    const lessonFile = this.site.findLessonFile(path);
    if (lessonFile) {
      response.setHeader('content-disposition', `attachment; filename="${lessonFile.name}"`);
      return send(response, await contentOf('.yaml', lessonFile.text));
    }
    const page = this.site.findPage(path) ?? findServerPage(path);
    if (!page) response.statusCode = 404;
    await this.sendPage(response, page ?? this.site.missingPage(path), path);
  }

  private async sendPage(response: ServerResponse, page: Page, path: string): Promise<void> {
    const { runs, ownership } = this.parts;
    const { name } = page.screen;
    if (FRAMEABLE_SCREENS.includes(name)) allowFraming(response, name);
    const serverBrokers = EMBED_SCREENS.includes(name) ? undefined : runs.brokers;
    const context = { root: rootOf(path), publicUrl: ownership.publicUrl, serverBrokers };
    send(response, await contentOf('.html', renderPage(page, context, this.build)));
  }

  private readFile(path: string): Promise<Content> {
    let content = this.files.get(path);
    if (!content) {
      content = readFile(join(this.folder, path)).then((data) => contentOf(extname(path), data));
      this.files.set(path, content);
      content.catch(() => this.files.delete(path));
    }
    return content;
  }
}
