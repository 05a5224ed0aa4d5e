import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { findMaven } from '../../../scripts/required-programs.mjs';
import { launch } from '../../support/servers/processes';

export { findJava, findPython } from '../../../scripts/required-programs.mjs';

/** Creates a temporary folder outside the repository. Set KEEP_EXPORTS to keep it for inspection. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'warren-exports-'));
  const remove = () =>
    process.env.KEEP_EXPORTS
      ? console.log(`Kept ${folder}`)
      : rmSync(folder, { recursive: true, force: true });
  return { folder, remove };
}

export function writeFiles(folder, files) {
  for (const { path, text } of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}

/** Runs a command to its end. If it fails, the error includes its output. */
export async function runOrThrow(command, args, cwd, env = {}) {
  const { code, stdout, stderr } = await launch(command, args, { cwd, env }).done;
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** These flags make a short-lived JVM start faster. */
export const quickJvm = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

export const maven = (args, cwd) =>
  runOrThrow(findMaven(), ['--batch-mode', '--quiet', ...args], cwd, {
    MAVEN_OPTS: [process.env.MAVEN_OPTS ?? '', ...quickJvm].join(' '),
  });
