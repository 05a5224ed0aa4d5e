// Checks the GitHub workflows with actionlint. Go builds it, and keeps it in its cache.
import { run } from './project.mjs';
import { ensurePrograms, findGo, workflowNeeds } from './required-programs.mjs';

/** This version builds with Go 1.19, which is the Go in Debian 12. */
const ACTIONLINT = 'github.com/rhysd/actionlint/cmd/actionlint@v1.7.7';

await ensurePrograms(workflowNeeds);
// Without arguments, actionlint checks every workflow of the repository.
run(findGo(), ['run', ACTIONLINT]);
