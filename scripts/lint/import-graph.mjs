// The imports between Warren's source files. Paths are relative to the project's root, without an extension.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { posix, resolve, sep } from 'node:path';
import ts from 'typescript';
import { TOP_LEVEL_IMPORTS } from './layers.mjs';

export const root = resolve(import.meta.dirname, '../..');

/** Templates are the fixed parts of exported programs. They are data to Warren, and import what those programs do. */
export const isSourceFile = (path) => /\.tsx?$/.test(path) && !/\.(test|d)\.ts$|\/templates\//.test(path);

export const withoutExtension = (path) => path.replace(/\.tsx?$/, '');

/** Where an import leads, or undefined for a package. A relative path and the `@/` alias count alike. */
export function resolveImport(file, specifier) {
  if (specifier.startsWith('@/')) return specifier.slice(2);
  return specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined;
}

/**
 * The two entries of one folder that an import connects. For `lib/run/run` importing `lib/events/log`, they are
 * `lib/run` and `lib/events`. A folder's path ends in a slash, since a file may have the same name.
 */
export function siblingsOf(from, to) {
  const [a, b] = [from, to].map((path) => path.split(/(?<=\/)/));
  const depth = a.findIndex((part, index) => part !== b[index]);
  return [a, b].map((parts) => parts.slice(0, depth + 1).join(''));
}

const cache = new Map();

function importsOf(file) {
  const path = resolve(root, file);
  const { mtimeMs } = statSync(path);
  if (cache.get(file)?.mtimeMs !== mtimeMs) {
    const { importedFiles } = ts.preProcessFile(readFileSync(path, 'utf8'));
    cache.set(file, {
      mtimeMs,
      imports: importedFiles.flatMap(({ fileName }) => resolveImport(file, fileName) ?? []),
    });
  }
  return cache.get(file).imports;
}

/** Maps each file or folder to the siblings that it imports, type imports included. */
export function readSiblingGraph() {
  const graph = new Map();
  for (const folder of Object.keys(TOP_LEVEL_IMPORTS)) {
    for (const name of readdirSync(resolve(root, folder), { recursive: true })) {
      const file = `${folder}/${name.replaceAll(sep, '/')}`;
      for (const target of isSourceFile(file) ? importsOf(file) : []) {
        const [from, to] = siblingsOf(withoutExtension(file), target);
        graph.set(from, (graph.get(from) ?? new Set()).add(to));
      }
    }
  }
  return graph;
}

/** The shortest chain of imports from one entry to another, or undefined if there is none. */
export function findPath(graph, from, to) {
  const paths = new Map([[from, [from]]]);
  for (const [entry, path] of paths) {
    if (entry === to) return path;
    for (const next of graph.get(entry) ?? []) if (!paths.has(next)) paths.set(next, [...path, next]);
  }
  return undefined;
}
