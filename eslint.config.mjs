import { builtinModules } from 'node:module';
import nextVitals from 'eslint-config-next/core-web-vitals';
import tseslint from 'typescript-eslint';
import { structureRules } from './scripts/lint/structure-rules.mjs';

const root = import.meta.dirname;

const tests = ['**/*.test.ts', 'test/**', 'e2e/**'];
/** The source of exported programs, which Warren only reads as text. */
const templates = '**/templates/**';
const source = ['{app,components,lib,server}/**/*.{ts,tsx}'];
const impure =
  'lib must not do I/O. Take time from a Clock, random numbers from a seed, and data from the caller.';

const config = [
  { ignores: ['.next', 'dist', 'next-env.d.ts', 'test-results', 'playwright-report'] },
  ...nextVitals.map((part) => (part.ignores ? part : { ...part, files: ['{app,components}/**/*.{ts,tsx}'] })),
  ...tseslint.configs.recommended,
  {
    files: source,
    ignores: tests,
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: root } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      eqeqeq: 'error',
    },
  },
  {
    files: source,
    ignores: [...tests, templates],
    plugins: { warren: { rules: structureRules } },
    rules: { 'warren/layers': 'error', 'warren/no-cycle': 'error', 'warren/folder-size': 'error' },
  },
  {
    files: ['lib/**/*.ts'],
    ignores: [...tests, templates],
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
