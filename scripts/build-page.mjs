// Builds the page into dist/page with Vite. All addresses in it are relative, so the same files work on a Warren
// server and on a static site, under any path.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { licencesOf } from './licences.mjs';

const ENTRY = 'components/entry/main.tsx';

/** A line of the entry's table of screens: the screen's name, and its file without the extension. */
const SCREEN_LINE = /^ +'?([\w-]+)'?: \(\) => import\('@\/([^']+)'\),$/gm;

/** Libraries mark their modules with "use client" for server rendering, which Warren does not use. */
const onLog = (level, log, report) => log.code === 'MODULE_LEVEL_DIRECTIVE' || report(level, log);

/** A chunk and all that it imports statically. */
function withImports(bundle, fileName, found = new Set()) {
  if (found.has(fileName)) return found;
  found.add(fileName);
  for (const imported of bundle[fileName].imports) withImports(bundle, imported, found);
  return found;
}

/** Writes build.json, whose type is `PageBuild`, and the licences of the packages in the page. */
function describeBuild(root, sources) {
  const read = (path) => readFileSync(join(root, path), 'utf8');
  return {
    name: 'describe-build',
    enforce: 'post',
    generateBundle(_options, bundle) {
      const files = Object.values(bundle);
      const chunkOf = (path) =>
        files.find(({ moduleIds }) => moduleIds?.some((id) => id.endsWith(`/${path}`))).fileName;
      const script = chunkOf(ENTRY);
      const preloads = [...read(ENTRY).matchAll(SCREEN_LINE)].map(([, name, path]) => {
        const needed = withImports(bundle, chunkOf(`${path}.tsx`), withImports(bundle, script));
        return [name, [...needed].filter((fileName) => fileName !== script)];
      });
      const description = {
        script,
        style: files.find(({ fileName }) => fileName.endsWith('.css')).fileName,
        icon: `data:image/svg+xml;base64,${btoa(read('components/entry/icon.svg'))}`,
        preloads: Object.fromEntries(preloads),
        assets: Object.keys(bundle).sort(),
      };
      this.emitFile({ type: 'asset', fileName: 'build.json', source: JSON.stringify(description, null, 2) });
      this.emitFile({ type: 'asset', fileName: 'licences.txt', source: licencesOf(root, sources) });
    },
  };
}

/** With `watch`, it resolves after the first build, and builds again whenever a source file changes. */
export async function buildPage(root, sources, { watch = false } = {}) {
  const result = await build({
    root,
    configFile: false,
    publicDir: false,
    logLevel: watch ? 'info' : 'warn',
    clearScreen: false,
    base: './',
    resolve: { alias: { '@': root } },
    plugins: [describeBuild(root, sources)],
    build: {
      outDir: 'dist/page',
      watch: watch ? {} : null,
      minify: !watch,
      cssCodeSplit: false,
      assetsInlineLimit: 0,
      modulePreload: { polyfill: false },
      reportCompressedSize: false,
      chunkSizeWarningLimit: 2_000,
      rolldownOptions: { input: ENTRY, onLog },
    },
  });
  if (watch) await new Promise((resolve) => result.on('event', ({ code }) => code === 'END' && resolve()));
}
