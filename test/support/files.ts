import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'warren-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes text, or a document's parts, to a file that lasts as long as the test. */
export function fileOf(content) {
  const path = join(temporaryFolder(), 'test.json');
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify({ warren: 1, ...content }));
  return path;
}
