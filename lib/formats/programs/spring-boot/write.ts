import type { Document } from '@/lib/document/schema';
import type { Exported } from '../../types';
import { classBlock, producerMethods, writeConstructor } from '../jvm/classes';
import { sourcePath, withImports, type JavaName, type JavaUsage } from '../jvm/imports';
import type { MessageModel, ProgramModel } from '../model';
import { planProgram } from '../plan/program';
import { exportProject, type Project } from '../project';
import { Usage } from '../usage';
import { createDialect } from './dialect';
import { fixedFiles } from './fixed-files';
import { defaultPrefetch, writeConsumers, writeListenerFactories } from './listeners';
import { writeTopology } from './topology';

function writeProducers(program: ProgramModel, file: JavaUsage): string {
  const methods = producerMethods(program, createDialect(file), file);
  const head = [`@${file.use('Component')}`, 'class Producers'];
  return withImports(file, classBlock(head, writeConstructor('Producers', file), methods));
}

const messagesOf = ({ producers }: ProgramModel): MessageModel[] =>
  producers.flatMap((producer) =>
    'message' in producer ? producer.message : producer.steps.filter((step) => 'keys' in step),
  );

/** Describes where Spring behaves differently from the document. */
function describeDifferences(program: ProgramModel, project: JavaUsage): string[] {
  const flags = new Set(messagesOf(program).map(({ mandatory }) => mandatory));
  const all = [
    flags.size > 1 &&
      'Spring sets "mandatory" for all messages or none, so every unroutable one is reported.',
    project.has('onward') &&
      'A message that is passed on gets Spring\'s content type "application/octet-stream" and priority 0, if it has none.',
  ];
  return all.filter((note) => note !== false);
}

/** Exports a Maven project that uses Spring Boot and Spring AMQP. */
export function toSpringBoot(document: Document): Exported {
  const program = planProgram(document);
  const project = new Usage<JavaName>();
  const mandatory = messagesOf(program).some((message) => message.mandatory);
  const files: Project['files'] = [
    [sourcePath('Topology'), writeTopology(program, new Usage(project))],
    [sourcePath('Producers'), writeProducers(program, new Usage(project))],
    [sourcePath('Consumers'), writeConsumers(program, new Usage(project))],
    [sourcePath('ListenerFactories'), writeListenerFactories(program, new Usage(project))],
    // These come last, because they depend on what the files above have used.
    ...fixedFiles(program, project, { prefetch: defaultPrefetch(program), mandatory }),
  ];
  program.leftOut.push(...describeDifferences(program, project));
  return exportProject(program, {
    requirements: 'Java 17 or later, Maven',
    commands: ['mvn package', 'java -jar target/app.jar'],
    recovery: 'If it loses its connection, Spring connects and declares again.',
    ignored: ['target'],
    files,
  });
}
