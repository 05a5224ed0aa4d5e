import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, it } from 'vitest';
import { SPRING_CLIENT } from '../../lib/formats/snippets';
import { expectAppOnCanvas } from '../support/runs/external-app';
import { launch } from '../support/servers/processes';
import {
  findJava,
  findPython,
  maven,
  quickJvm,
  scratchFolder,
  runOrThrow,
  writeFiles,
} from './support/projects';

const { folder, remove } = scratchFolder();
afterAll(remove);

it("shows pika's snippet on the canvas", async () => {
  const python = join(folder, 'venv/bin/python');
  await runOrThrow(findPython(), ['-m', 'venv', 'venv'], folder);
  await runOrThrow(python, ['-m', 'pip', 'install', '--quiet', 'pika'], folder);
  await expectAppOnCanvas('app.py', 'my Python app', (text) => launch(python, ['-c', text]));
});

it("shows the snippet for Spring's AMQP 1.0 client on the canvas", async () => {
  const ids = (group, artifact, version) =>
    `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  const dependency = `<dependencies><dependency>${ids(...SPRING_CLIENT.split(':'))}</dependency></dependencies>`;
  writeFiles(folder, [
    {
      path: 'pom.xml',
      text: `<project><modelVersion>4.0.0</modelVersion>${ids('test', 'app', 1)}${dependency}</project>`,
    },
  ]);
  await maven(['dependency:build-classpath', '-Dmdep.outputFile=classpath'], folder);
  await expectAppOnCanvas('App.java', 'AMQP 1.0', (text) => {
    writeFiles(folder, [{ path: 'App.java', text }]);
    return launch(
      findJava(),
      [...quickJvm, '-cp', readFileSync(join(folder, 'classpath'), 'utf8'), 'App.java'],
      { cwd: folder },
    );
  });
});
