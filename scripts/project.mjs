// Installs and builds Warren for the npm scripts. This file runs before anything is installed, so it imports
// packages only on demand.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

const SCRIPTING = 'server/script/index.ts';

/** npm passes its own flags to the scripts that it runs. These flags override them. */
const LOCAL_INSTALL_FLAGS = ['--include=dev', '--global=false', '--dry-run=false'];

process.env.NEXT_TELEMETRY_DISABLED = '1';

/** Runs a command in the project's folder, and exits with its code if it fails. */
export function run(command, args, env = {}) {
  const options = { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } };
  const { status, error } = spawnSync(command, args, { ...options, shell: process.platform === 'win32' });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function runTool(tool, args, env) {
  run(join(root, 'node_modules', '.bin', tool), args, env);
}

export function filesIn(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path)).flatMap((name) => filesIn(`${path}/${name}`));
}

function fingerprint(paths) {
  const hash = createHash('sha256');
  const files = paths.flatMap(filesIn).filter((file) => !file.endsWith('.test.ts'));
  for (const file of files.sort()) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

/** Runs `work` unless the stamp file shows that it was already done for the same inputs. */
async function whenStale(stamp, inputs, work) {
  const [path, wanted] = [join(root, stamp), fingerprint(inputs)];
  if (existsSync(path) && readFileSync(path, 'utf8') === wanted) return;
  await work();
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, wanted);
}

export async function ensureInstalled() {
  await whenStale('node_modules/.warren-stamp', ['package-lock.json'], () => {
    const check = spawnSync(`npm ls ${LOCAL_INSTALL_FLAGS.join(' ')}`, { cwd: root, shell: true });
    if (check.status === 0) return;
    console.error('Installing dependencies (npm ci)...');
    // No dependency needs its install script, and Warren's own `prepare` would call this function again.
    run('npm', ['ci', ...LOCAL_INSTALL_FLAGS, '--ignore-scripts', '--no-audit', '--no-fund']);
  });
}

/** Makes an import that ends in `?raw` give the file's text. The exporters load their templates this way. */
export const rawImports = {
  name: 'raw-imports',
  setup(build) {
    build.onLoad({ filter: /./ }, ({ path, suffix }) =>
      suffix === '?raw' ? { contents: readFileSync(path), loader: 'text' } : undefined,
    );
  },
};

async function bundle(options) {
  const { build } = await import('esbuild');
  await build({
    absWorkingDir: root,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    plugins: [rawImports],
    ...options,
  });
}

export async function importTypeScript(entry) {
  // test/support/servers/processes.ts looks for the root three folders up, so the bundle must be that deep too.
  const outfile = join(root, 'node_modules', '.cache', 'warren', `${basename(entry, '.ts')}.mjs`);
  await bundle({ entryPoints: [entry], outfile });
  return import(pathToFileURL(outfile).href);
}

/** The public types import nothing, so each file's declarations can be made alone, without a type check. */
async function writeDeclarations() {
  const { default: ts } = await import('typescript');
  for (const [name, fileName] of Object.entries({ index: SCRIPTING, api: 'lib/dsl/api.ts' })) {
    const source = readFileSync(join(root, fileName), 'utf8');
    const { outputText, diagnostics } = ts.transpileDeclaration(source, {
      fileName,
      reportDiagnostics: true,
    });
    for (const { messageText } of diagnostics)
      throw new Error(`${fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
    writeFileSync(join(root, 'dist', `${name}.d.ts`), outputText.replaceAll('@/lib/dsl/api', './api.js'));
  }
}

/**
 * Builds the server and the package's export, which Next does not compile. An up-to-date `dist` is left alone, so
 * that running servers can still load their chunks from it.
 */
export async function buildServer() {
  const sources = ['lib', 'server', 'package.json', 'package-lock.json', 'tsconfig.json', 'scripts'];
  await whenStale('dist/warren-stamp', sources, async () => {
    const dist = join(root, 'dist');
    for (const name of existsSync(dist) ? readdirSync(dist) : [])
      if (name !== 'page') rmSync(join(dist, name), { recursive: true });
    const entryPoints = { warren: 'server/cli/main.ts', index: SCRIPTING };
    await bundle({ entryPoints, outdir: 'dist', splitting: true });
    await writeDeclarations();
  });
}

/** Next records the folder that it built in. The server does not need it, and a package should not reveal it. */
function removeBuildPath() {
  const path = join(root, '.next', 'required-server-files.json');
  const folder = JSON.stringify(resolve(root));
  writeFileSync(path, readFileSync(path, 'utf8').replaceAll(folder, '"."'));
}

const PAGE_CODE = ['components', 'lib'];

export async function buildPage(options) {
  await (await import('./build-page.mjs')).buildPage(resolve(root), PAGE_CODE.flatMap(filesIn), options);
}

export async function ensureBuilt() {
  await ensureInstalled();
  await buildServer();
  const pageSources = [...PAGE_CODE, 'scripts', 'package-lock.json'];
  await whenStale('dist/page/warren-stamp', pageSources, () => {
    console.error('Building the page...');
    return buildPage();
  });
  await whenStale(
    '.next/warren-stamp',
    ['app', 'lib/document', 'lib/errors', 'next.config.mjs', 'package-lock.json'],
    () => {
      console.error('Building the routes...');
      runTool('next', ['build']);
      removeBuildPath();
    },
  );
}
