// ESLint rules for the layout of the source: layers, import cycles and the size of folders.
import { readdirSync } from 'node:fs';
import { dirname, posix, relative, sep } from 'node:path';
import {
  findPath,
  isSourceFile,
  readSiblingGraph,
  resolveImport,
  root,
  siblingsOf,
  withoutExtension,
} from './import-graph.mjs';
import {
  LAYERS,
  LIST_FOLDERS,
  MAX_FILES_IN_FOLDER,
  STANDALONE_FOLDERS,
  TOP_LEVEL_IMPORTS,
} from './layers.mjs';

const CONFIG = 'scripts/lint/layers.mjs';

/** An editor keeps ESLint running, so the graph is read again after this time. */
const GRAPH_CACHE_MS = 5_000;

const pathOf = (context) => relative(root, context.filename).replaceAll(sep, '/');

/** Makes a rule that checks each import of another Warren file. `check` returns the message, if there is a fault. */
function importRule(check) {
  return {
    create(context) {
      const file = withoutExtension(pathOf(context));
      const visit = (node) => {
        const specifier = node.source?.value;
        const target = typeof specifier === 'string' ? resolveImport(file, specifier) : undefined;
        const message = target && check(file, target, node.importKind === 'type');
        if (message) context.report({ node, message });
      };
      return {
        ImportDeclaration: visit,
        ImportExpression: visit,
        ExportNamedDeclaration: visit,
        ExportAllDeclaration: visit,
      };
    },
  };
}

function findLayerFault(file, target, isTypeImport) {
  const standalone = STANDALONE_FOLDERS.find((folder) => file.startsWith(`${folder}/`));
  if (standalone && !target.startsWith(`${standalone}/`)) return `${standalone} may not import ${target}.`;
  const [from, to] = siblingsOf(file, target).map((path) => path.replace(/\/$/, ''));
  const parent = posix.dirname(from);
  if (parent === '.') {
    const isAllowed =
      TOP_LEVEL_IMPORTS[from].includes(to) || (from === 'app' && to === 'server' && isTypeImport);
    return isAllowed ? undefined : `${from} may not import ${target}.`;
  }
  const order = LAYERS[parent];
  if (!order) return undefined;
  const unlisted = [from, to].find((path) => !order.includes(posix.basename(path)));
  if (unlisted) return `Add ${unlisted} to the layers in ${CONFIG}.`;
  if (order.indexOf(posix.basename(to)) < order.indexOf(posix.basename(from))) return undefined;
  return `${from} may not import ${to}, which is a higher layer in ${CONFIG}.`;
}

let cached;

function findCycleFault(file, target) {
  const [from, to] = siblingsOf(file, target);
  const parent = posix.dirname(from);
  // Where there is a fixed order, the `layers` rule names the one import that breaks it.
  if (parent === '.' || parent in LAYERS) return undefined;
  if (!cached || Date.now() - cached.at > GRAPH_CACHE_MS)
    cached = { graph: readSiblingGraph(), at: Date.now() };
  const path = findPath(cached.graph, to, from);
  return path && `This import makes a cycle: ${[from, ...path].join(' -> ')}.`;
}

const folderSize = {
  create: (context) => ({
    Program(node) {
      const file = pathOf(context);
      const folder = posix.dirname(file);
      if (LIST_FOLDERS.includes(folder)) return;
      const names = new Set([...readdirSync(dirname(context.filename)), posix.basename(file)]);
      const files = [...names].filter(isSourceFile).sort();
      if (files.indexOf(posix.basename(file)) < MAX_FILES_IN_FOLDER) return;
      const message = `${folder} has ${files.length} source files, and may have ${MAX_FILES_IN_FOLDER}. Group some in a subfolder.`;
      context.report({ node, message });
    },
  }),
};

export const structureRules = {
  layers: importRule(findLayerFault),
  'no-cycle': importRule(findCycleFault),
  'folder-size': folderSize,
};
