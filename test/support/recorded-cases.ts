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

/**
 * The cases that were recorded on several versions, each with what one version did: the `results` of its steps,
 * or the reason for which it `refused` the topology.
 */
export function casesRecordedOn(rabbitmq) {
  return recordedCases('versions').flatMap(({ name, json: { document, outcomes } }) =>
    outcomes
      .filter(({ versions }) => versions.includes(rabbitmq))
      .map(({ results, refused }) => {
        const script = document.script.map((step, index) => ({ ...step, expect: results?.[index] }));
        return { name, refused, json: { ...document, rabbitmq, script } };
      }),
  );
}
