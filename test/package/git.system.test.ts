import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { behavesAsInstalled } from './installed';
import { copySource, install, runSuccessfully } from './support';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'warren-test-')));
const [source, project] = [join(folder, 'source'), join(folder, 'project')];

beforeAll(async () => {
  copySource(source);
  const author = '-c user.name=Test -c user.email=test@example.com -c commit.gpgsign=false';
  for (const command of ['init', 'add .', `${author} commit --message Test`])
    await runSuccessfully('git', command.split(' '), { cwd: source });
  await install(project, `git+file://${source}`);
  rmSync(source, { recursive: true });
});

afterAll(() => rmSync(folder, { recursive: true }));

// npm builds in a clone of its own, in a folder of this name.
behavesAsInstalled(project, '/git-clone');
