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

/** Writes build.json, whose type is `PageBuild`, and the files that are not part of the page's bundle. */
function describeBuild(root, otherFiles) {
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
      const written = { ...otherFiles, 'build.json': JSON.stringify(description, null, 2) };
      for (const [fileName, source] of Object.entries(written))
        this.emitFile({ type: 'asset', fileName, source });
    },
  };
}

/** `input` is the entry file. `options` are Vite's for building, with `output` for its bundler. */
function buildWithVite(root, input, { plugins, output, ...options }) {
  return build({
    root,
    configFile: false,
    publicDir: false,
    logLevel: options.watch ? 'info' : 'warn',
    clearScreen: false,
    base: './',
    resolve: { alias: { '@': root } },
    plugins,
    // ELK's worker has exports, and a script with exports needs a name.
    worker: { rolldownOptions: { output: { name: 'worker' } } },
    build: {
      outDir: 'dist/page',
      cssCodeSplit: false,
      modulePreload: { polyfill: false },
      reportCompressedSize: false,
      chunkSizeWarningLimit: 2_000,
      rolldownOptions: { input, onLog, output },
      ...options,
    },
  });
}

/** Bundles an entry into one classic script, and returns its files without writing them. */
async function bundle(root, input, options = {}) {
  const output = { format: 'iife', codeSplitting: false };
  return (await buildWithVite(root, input, { write: false, output, ...options })).output;
}

/** With `watch`, it resolves after the first build, and builds again whenever a source file changes. */
export async function buildPage(root, sources, { watch = false } = {}) {
  const [serviceWorker] = await bundle(root, 'components/entry/service-worker.ts');
  const otherFiles = { 'service-worker.js': serviceWorker.code, 'licences.txt': licencesOf(root, sources) };
  const result = await buildWithVite(root, ENTRY, {
    plugins: [describeBuild(root, otherFiles)],
    watch: watch ? {} : null,
    minify: !watch,
    assetsInlineLimit: 0,
  });
  if (watch) await new Promise((resolve) => result.on('event', ({ code }) => code === 'END' && resolve()));
}
