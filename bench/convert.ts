import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { largeDefinitions } from '../test/support/documents/large-definitions';
import { median, timeOf } from './measure';

/** Times the built CLI from start to exit, which includes reading, checking, reporting and writing. */
export async function* convert() {
  const folder = mkdtempSync(join(tmpdir(), 'warren-bench-'));
  const [file, text] = [join(folder, 'definitions.json'), JSON.stringify(largeDefinitions(100_000), null, 2)];
  writeFileSync(file, text);
  for (const format of ['warren', 'definitions']) {
    const ms = await median(() =>
      timeOf(() => {
        const args = ['bin/warren.js', 'convert', file, '--to', format];
        const { status, stderr } = spawnSync(process.execPath, args, { maxBuffer: Infinity });
        if (status !== 0) throw new Error(String(stderr));
      }),
    );
    const name = `converting definitions of 100,000 bindings to ${format}, in seconds`;
    yield { name, value: ms / 1000, target: 10, detail: `${(text.length / 1e6).toFixed(1)} MB` };
  }
  rmSync(folder, { recursive: true });
}
