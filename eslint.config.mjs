import { builtinModules } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import nextVitals from 'eslint-config-next/core-web-vitals';
import tseslint from 'typescript-eslint';

const root = import.meta.dirname;

const layers = ['document', 'routing', 'checks', 'trace', 'run', 'builtin'].map((name) => `lib/${name}`);
const upTo = (name) => layers.slice(0, layers.indexOf(`lib/${name}`));
const outer = ['lib/deploy', 'lib/explain', 'lib/formats', 'lib/lessons', 'lib/dsl'];

/** The table of docs/architecture.md: what each folder may import, besides itself. */
const mayImport = {
  'lib/document': [],
  'lib/routing': ['lib/document'],
  'lib/checks': ['lib/document', 'lib/routing'],
  'lib/trace': ['lib/document', 'lib/routing'],
  'lib/run': upTo('run'),
  'lib/builtin': upTo('builtin'),
  ...Object.fromEntries(outer.map((folder) => [folder, [...layers, ...outer]])),
  server: ['lib', 'package.json'],
  components: ['lib'],
  app: ['components', 'lib'],
};

const within = (path, folder) => path === folder || path.startsWith(`${folder}/`);
const fromRoot = (path) => relative(root, path).replaceAll(sep, '/');

/** Judges an import by where it leads, so that a relative path and an alias count alike. */
const folders = {
  create(context) {
    const file = fromRoot(context.filename);
    const home = Object.keys(mayImport).find((folder) => within(file, folder));
    const check = (node) => {
      const source = node.source?.value;
      if (typeof source !== 'string' || !/^(\.|@\/)/.test(source)) return;
      const target = source.startsWith('@/')
        ? source.slice(2)
        : fromRoot(resolve(dirname(context.filename), source));
      const allowed = home ? [home, ...mayImport[home]] : [];
      if (home === 'app' && node.importKind === 'type') allowed.push('server');
      if (allowed.some((folder) => within(target, folder))) return;
      context.report({ node, message: `${home ?? file} may not import ${target}.` });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};

const tests = ['**/*.test.ts', 'test/**', 'e2e/**'];
const source = ['{app,components,lib,server}/**/*.{ts,tsx}'];
const impure = 'lib is pure: time comes from a Clock, chance from a seed, and I/O from the caller.';

const config = [
  { ignores: ['.next', 'dist', 'next-env.d.ts', 'test-results', 'playwright-report'] },
  ...nextVitals.map((part) => (part.ignores ? part : { ...part, files: ['{app,components}/**/*.{ts,tsx}'] })),
  ...tseslint.configs.recommended,
  {
    files: source,
    ignores: tests,
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: root } },
    plugins: { warren: { rules: { folders } } },
    rules: {
      'warren/folders': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      eqeqeq: 'error',
    },
  },
  {
    files: ['lib/**/*.ts'],
    // The templates are the source of exported programs. Warren only reads them as text.
    ignores: [...tests, '**/templates/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: builtinModules.map((name) => ({ name, message: impure })),
          patterns: [{ regex: '^(node:|react|next|zustand|socket\\.io|amqplib|@xyflow)', message: impure }],
        },
      ],
      'no-restricted-globals': [
        'error',
        ...[
          'Date',
          'performance',
          'setTimeout',
          'setInterval',
          'setImmediate',
          'crypto',
          'fetch',
          'WebSocket',
          'process',
          'Buffer',
          'window',
          'document',
        ].map((name) => ({ name, message: impure })),
      ],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random', message: impure }],
    },
  },
];

export default config;
