// Builds the template: the part of an exported web page that is the same for every drawing. `toWebPage` in
// lib/formats/web-page.ts puts the start of the file, with the drawing, in front of it.
import { createHash } from 'node:crypto';
import { join, relative } from 'node:path';
import { deflateSync } from 'node:zlib';
import { licencesOf } from './licences.mjs';
import { filesIn } from './project.mjs';
import { bundle } from './vite-build.mjs';

const ENTRY = 'components/entry/web-page/main.tsx';

/** A page on a disk cannot fetch a worker's script, so these modules replace the ones that start workers. */
const REPLACEMENTS = {
  'components/state/host/start-run-worker.ts': 'components/entry/web-page/start-inline-worker.ts',
  'components/features/canvas/layout/start-engine.ts': 'components/entry/web-page/no-layout-engine.ts',
};

function replaceModules(root) {
  return {
    name: 'replace-modules',
    enforce: 'pre',
    load(id) {
      const replacement = REPLACEMENTS[relative(root, id).replaceAll('\\', '/')];
      return replacement && `export * from ${JSON.stringify(join(root, replacement))};`;
    },
  };
}

/** Keeps the file small. The reader's own fonts show other alphabets. */
const onlyLatinFonts = {
  postcssPlugin: 'only-latin-fonts',
  AtRule: { 'font-face': (rule) => void (/-latin-wght/.test(String(rule)) || rule.remove()) },
};

const allowByHash = ({ code }) => `'sha256-${createHash('sha256').update(code).digest('base64')}'`;

export async function buildWebPageTemplate(root) {
  const files = await bundle(root, ENTRY, 'es', {
    plugins: [replaceModules(root)],
    postcssPlugins: [onlyLatinFonts],
    assetsInlineLimit: Infinity,
  });
  const [script, style] = ['.js', '.css'].map((end) => files.find(({ fileName }) => fileName.endsWith(end)));
  const others = files.filter((file) => file !== script && file !== style).map(({ fileName }) => fileName);
  if (others.length > 0)
    throw new Error(`An exported web page is one file, and cannot fetch ${others.join(', ')}.`);
  const [unpacker] = await bundle(root, 'components/entry/web-page/unpack.ts', 'iife');
  const policy = [
    "default-src 'none'",
    `script-src ${allowByHash(unpacker)} ${allowByHash(script)}`,
    'worker-src blob:',
    "style-src 'unsafe-inline'",
    'img-src data:',
    'font-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  const sources = script.moduleIds
    .map((id) => relative(root, id))
    .filter((path) => /^(components|lib)\b[^?]*$/.test(path));
  // The worker is bundled apart, so its modules are not among the script's.
  const licences = licencesOf(root, [...sources, ...filesIn('lib/broker'), ...filesIn('lib/run')]);
  return [
    `<meta http-equiv="content-security-policy" content="${policy}">`,
    '<meta name="referrer" content="no-referrer">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<style>${style.source}</style>`,
    '</head>',
    '<body>',
    '<div id="screen"><p class="not-loaded">This page needs JavaScript. If this is a preview, download the file and open it in a browser.</p></div>',
    `<script type="text/plain">${deflateSync(script.code, { level: 9 }).toString('base64')}</script>`,
    `<script>${unpacker.code}</script>`,
    `<!-- Made with Warren, a RabbitMQ playground. The licences of the software in this file:\n\n${licences.replace(/--!?>/g, '->')}-->`,
    '</body>',
    '</html>',
    '',
  ].join('\n');
}
