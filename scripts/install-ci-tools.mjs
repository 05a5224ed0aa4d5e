// Installs what the slower suites need. They run at the same time in .ci/run, and only one apt-get can.
import {
  browserNeeds,
  ensurePrograms,
  exportNeeds,
  proxyNeeds,
  workflowNeeds,
} from './required-programs.mjs';

await ensurePrograms([...new Set([...exportNeeds, ...proxyNeeds, ...browserNeeds, ...workflowNeeds])]);
