// The layers of the source code. docs/architecture.md explains them, and structure-rules.mjs enforces them.

/** Within each folder, a subfolder or file may import only those listed before it. Every entry must be listed. */
export const LAYERS = {
  lib: [
    'errors',
    'document',
    'semantics',
    'events',
    'guards',
    'broker',
    'run',
    'checks',
    'upgrade',
    'host',
    'playback',
    'explain',
    'dsl',
    'diagram',
    'overview',
    'formats',
    'diff',
    'deploy',
    'vhost-watch',
    'lessons',
    'site',
  ],
  server: [
    'logger',
    'clock',
    'redis',
    'rabbitmq',
    'brokers',
    'hosting',
    'classroom',
    'site',
    'http',
    'script',
    'cli',
  ],
  'server/rabbitmq': [
    'reserved-names',
    'error-classification',
    'management-discovery',
    'address',
    'client',
    'management',
    'observer',
    'channels',
    'amqp1',
    'sandbox',
    'external',
    'vhost',
    'broker',
    'deploy',
    'local',
  ],
  components: ['ui', 'state', 'features', 'screens', 'entry'],
  'components/features': [
    'glossary',
    'problems',
    'run',
    'message',
    'canvas',
    'text',
    'drawings',
    'import',
    'export',
    'script',
    'connections',
    'events',
    'external-apps',
    'deploy',
    'compare',
    'upgrade',
    'vhost-watch',

    'clipboard',
    'classroom',
    'lessons',
    'commands',
    'timeline',
    'inspector',
  ],
  'components/screens': ['workbench', 'course', 'editor', 'lesson', 'viewer', 'vhost-watch', 'embed'],
};

/** What each top-level folder may import, besides itself. `app` may also import types from `server`. */
export const TOP_LEVEL_IMPORTS = {
  lib: [],
  server: ['lib', 'package.json'],
  components: ['lib'],
  app: ['lib'],
};

/** Folders that may import no other part of Warren, because they are not about Warren. */
export const STANDALONE_FOLDERS = ['components/ui'];

/** A folder with more source files than this needs subfolders. Tests do not count. */
export const MAX_FILES_IN_FOLDER = 20;

/** Folders that are a list of like things, and may be of any size. */
export const LIST_FOLDERS = ['lib/checks/rules', 'lib/lessons/course'];
