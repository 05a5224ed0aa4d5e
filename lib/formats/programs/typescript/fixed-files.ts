import type { ProgramModel } from '../model';
import type { Project } from '../project';
import { fillTemplate, selectSections } from '../template';
import { deliverySections } from '../usage';
import { string } from './dialect';
import { SAMPLES, type TypeScriptUsage } from './imports';
import main from './templates/main.ts?raw';
import connection from './templates/support/connection.ts?raw';
import context from './templates/support/context.ts?raw';
import delivery from './templates/support/delivery.ts?raw';
import lifetime from './templates/support/lifetime.ts?raw';
import onward from './templates/support/onward.ts?raw';
import publisher from './templates/support/publisher.ts?raw';
import samples from './templates/support/samples.ts?raw';
import subscription from './templates/support/subscription.ts?raw';

const json = (value: object): string => JSON.stringify(value, null, 2);

const manifest = (name: string): object => ({
  name,
  private: true,
  type: 'module',
  engines: { node: '>=20' },
  scripts: { build: 'tsc', start: 'node dist/main.js' },
  dependencies: { amqplib: '^2.4.4' },
  devDependencies: { '@types/node': '^20.19.0', typescript: '~6.0.0' },
});

const compilerOptions = {
  target: 'ES2022',
  module: 'NodeNext',
  rootDir: 'src',
  outDir: 'dist',
  types: ['node'],
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  skipLibCheck: true,
};

/** The files that are the same, or nearly, in every TypeScript program. */
export function fixedFiles({ vhost, slug }: ProgramModel, project: TypeScriptUsage): Project['files'] {
  return [
    ['src/main.ts', main],
    ['src/support/connection.ts', fillTemplate(connection, { VHOST: string(vhost) })],
    ['src/support/context.ts', context],
    ['src/support/delivery.ts', selectSections(delivery, deliverySections(project))],
    ['src/support/lifetime.ts', lifetime],
    ['src/support/onward.ts', project.has('onward') && onward],
    ['src/support/publisher.ts', publisher],
    ['src/support/samples.ts', project.among(SAMPLES).length > 0 && samples],
    ['src/support/subscription.ts', selectSections(subscription, deliverySections(project))],
    ['package.json', json(manifest(slug))],
    ['tsconfig.json', json({ compilerOptions, include: ['src'] })],
  ];
}
