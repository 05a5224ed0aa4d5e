// How to build and start each language's projects. All the projects of one language are built together.
import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { toJava } from '../../../lib/formats/programs/java/write';
import { toPython } from '../../../lib/formats/programs/python/write';
import { toSpringBoot } from '../../../lib/formats/programs/spring-boot/write';
import { toTypeScript } from '../../../lib/formats/programs/typescript/write';
import { findJava, findPython, maven, quickJvm, runOrThrow, writeFiles } from './projects';

const onJvm = {
  async build(folder, names) {
    const modules = names.map((name) => `<module>${name}</module>`).join('');
    const id = '<groupId>test</groupId><artifactId>all</artifactId><version>1</version>';
    const text = `<project><modelVersion>4.0.0</modelVersion>${id}<packaging>pom</packaging><modules>${modules}</modules></project>`;
    writeFiles(folder, [{ path: 'pom.xml', text }]);
    await maven(['package'], folder);
  },
  command: () => [findJava(), [...quickJvm, '-jar', 'target/app.jar']],
  // A JVM exits with 128 plus the number of the signal.
  codes: { SIGINT: 130, SIGTERM: 143 },
};

export const languages = {
  typescript: {
    write: toTypeScript,
    async build(folder, [first, ...others]) {
      await runOrThrow('npm', ['install', '--include=dev', '--no-audit', '--no-fund'], join(folder, first));
      for (const name of others)
        symlinkSync(join(folder, first, 'node_modules'), join(folder, name, 'node_modules'));

      await runOrThrow('npm', ['run', 'build'], join(folder, first));
      await runOrThrow(join(first, 'node_modules/.bin/tsc'), ['--build', ...others], folder);
    },
    command: () => [process.execPath, ['dist/main.js']],
    codes: { SIGINT: 0, SIGTERM: 0 },
  },
  python: {
    write: toPython,
    async build(folder, names) {
      await runOrThrow(findPython(), ['-m', 'venv', 'venv'], folder);
      const python = (...args) => runOrThrow(join(folder, 'venv/bin/python'), args, folder);
      await python('-m', 'pip', 'install', '--quiet', '-r', join(names[0], 'requirements.txt'), 'pyflakes');
      const files = names.flatMap((name) =>
        readdirSync(join(folder, name), { recursive: true }).flatMap((file) =>
          file.endsWith('.py') ? join(name, file) : [],
        ),
      );
      await python('-W', 'error', '-m', 'py_compile', ...files);
      // Compiling does not find a name that is undefined.
      await python('-m', 'pyflakes', ...files);
    },
    command: (folder) => [join(folder, 'venv/bin/python'), ['main.py']],
    codes: { SIGINT: 0, SIGTERM: 0 },
  },
  java: { write: toJava, ...onJvm },
  'spring-boot': { write: toSpringBoot, ...onJvm },
};
