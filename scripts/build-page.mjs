// Builds the page into dist/page with Vite. All addresses in it are relative, so the same files work on a Warren
// server and on a static site, under any path.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildWebPageTemplate } from './build-web-page.mjs';
import { licencesOf } from './licences.mjs';
import { buildWithVite, bundle } from './vite-build.mjs';

const ENTRY = 'components/entry/main.tsx';

/** A line of the entry's table of screens: the screen's name, and its file without the extension. */
const SCREEN_LINE = /^ +'?([\w-]+)'?: \(\) => import\('@\/([^']+)'\),$/gm;

/** A chunk and all that it imports statically. */
function withImports(output, fileName, found = new Set()) {
  if (found.has(fileName)) return found;
  found.add(fileName);
  for (const imported of output[fileName].imports) withImports(output, imported, found);
  return found;
}

/** Writes build.json, whose type is `PageBuild`, and the files that are not part of the page's bundle. */
function describeBuild(root, sources, { serviceWorker, webPageTemplate }) {
  const read = (path) => readFileSync(join(root, path), 'utf8');
  return {
    name: 'describe-build',
    enforce: 'post',
    generateBundle(_options, output) {
      const files = Object.values(output);
      const chunkOf = (path) =>
        files.find(({ moduleIds }) => moduleIds?.some((id) => id.endsWith(`/${path}`))).fileName;
      const script = chunkOf(ENTRY);
      const preloads = [...read(ENTRY).matchAll(SCREEN_LINE)].map(([, name, path]) => {
        const needed = withImports(output, chunkOf(`${path}.tsx`), withImports(output, script));
        return [name, [...needed].filter((fileName) => fileName !== script)];
      });
      const templateId = this.emitFile({
        type: 'asset',
        name: 'web-page-template.txt',
        source: webPageTemplate,
      });
      const description = {
        script,
        style: files.find(({ fileName }) => fileName.endsWith('.css')).fileName,
        icon: `data:image/svg+xml;base64,${btoa(read('components/entry/icon.svg'))}`,
        preloads: Object.fromEntries(preloads),
        webPageTemplate: this.getFileName(templateId),
        assets: [...new Set([...Object.keys(output), this.getFileName(templateId)])].sort(),
      };
      const written = {
        'service-worker.js': serviceWorker,
        'icon.svg': read('components/entry/icon.svg'),
        'licences.txt': licencesOf(root, sources),
        'build.json': JSON.stringify(description, null, 2),
      };
      for (const [fileName, source] of Object.entries(written))
        this.emitFile({ type: 'asset', fileName, source });
    },
  };
}

async function buildAll(root, sources, watch) {
  const [serviceWorker] = await bundle(root, 'components/entry/service-worker.ts', 'iife');
  const parts = { serviceWorker: serviceWorker.code, webPageTemplate: await buildWebPageTemplate(root) };
  const result = await buildWithVite(root, ENTRY, {
    plugins: [describeBuild(root, sources, parts)],
    outDir: watch ? 'dist/dev-page' : 'dist/page',
    watch: watch ? {} : null,
    minify: !watch,
    assetsInlineLimit: 0,
  });
  if (watch) await new Promise((resolve) => result.on('event', ({ code }) => code === 'END' && resolve()));
}

/**
 * With `watch`, it resolves after the first build, and builds again whenever a source file changes. That build has a
 * folder of its own, so that it disturbs no running server and no test.
 */
export async function buildPage(root, sources, { watch = false } = {}) {
  // NODE_ENV chooses React's build. It is put back because the server and the tests may start from this process.
  const { NODE_ENV } = process.env;
  process.env.NODE_ENV = watch ? 'development' : 'production';
  try {
    await buildAll(root, sources, watch);
  } finally {
    if (NODE_ENV === undefined) delete process.env.NODE_ENV;
    else process.env.NODE_ENV = NODE_ENV;
  }
}
