import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The recorded cases in some folders of test/conformance. */
export function recordedCases(...folders) {
  return folders.flatMap((folder) => {
    const base = fileURLToPath(new URL(`../conformance/${folder}/`, import.meta.url));
    return readdirSync(base).map((file) => ({
      name: `${folder}/${file}`,
      path: base + file,
      json: JSON.parse(readFileSync(base + file, 'utf8')),
    }));
  });
}
