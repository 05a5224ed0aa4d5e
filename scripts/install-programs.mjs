// Installs what the slower suites need. Each suite would also install its own, but .ci/run runs several at once.
import { browserNeeds, ensurePrograms, exportNeeds, proxyNeeds } from './required-programs.mjs';

await ensurePrograms([...new Set([...exportNeeds, ...proxyNeeds, ...browserNeeds])]);
