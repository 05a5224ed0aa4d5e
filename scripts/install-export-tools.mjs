// Installs what `test:exports` needs, without running it.
import { ensurePrograms, exportNeeds } from './required-programs.mjs';

await ensurePrograms(exportNeeds);
