// Vite's settings for everything that runs in a browser.
import tailwind from '@tailwindcss/postcss';
import { build } from 'vite';

/** Libraries mark their modules with "use client" for server rendering, which Warren does not use. */
const onLog = (level, log, report) => log.code === 'MODULE_LEVEL_DIRECTIVE' || report(level, log);

/** `input` is the entry file. `options` are Vite's `build` options, and `output` is for its bundler. */
export function buildWithVite(root, input, { plugins, postcssPlugins = [], output, ...options }) {
  return build({
    root,
    configFile: false,
    publicDir: false,
    logLevel: options.watch ? 'info' : 'warn',
    clearScreen: false,
    base: './',
    resolve: { alias: { '@': root } },
    css: { postcss: { plugins: [tailwind(), ...postcssPlugins] } },
    plugins,
    // ELK's worker has exports, and a classic script with exports needs a name.
    worker: { rolldownOptions: { output: { name: 'worker' } } },
    build: {
      cssCodeSplit: false,
      modulePreload: { polyfill: false },
      reportCompressedSize: false,
      chunkSizeWarningLimit: 2_000,
      rolldownOptions: { input, onLog, output },
      ...options,
    },
  });
}

/** Bundles an entry into one script, as a module (`es`) or a classic script (`iife`), and returns its files without writing them. */
export async function bundle(root, input, format, options = {}) {
  const output = { format, codeSplitting: false };
  return (await buildWithVite(root, input, { write: false, output, ...options })).output;
}
