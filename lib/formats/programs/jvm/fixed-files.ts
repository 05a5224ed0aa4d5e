import type { ProgramModel } from '../model';
import type { Project } from '../project';
import { fillTemplate } from '../template';
import { string } from './dialect';
import { sourcePath, type JavaUsage } from './imports';
import brokerAddress from './templates/support/BrokerAddress.java?raw';
import fields from './templates/support/Fields.java?raw';
import handler from './templates/support/Handler.java?raw';
import json from './templates/support/Json.java?raw';
import lifetime from './templates/support/Lifetime.java?raw';
import outcome from './templates/support/Outcome.java?raw';
import pace from './templates/support/Pace.java?raw';
import requeues from './templates/support/Requeues.java?raw';
import samples from './templates/support/Samples.java?raw';
import task from './templates/support/Task.java?raw';

// The support classes that plain Java and Spring Boot share.

export function brokerAddressFile({ vhost }: ProgramModel): Project['files'][number] {
  return [sourcePath('support/BrokerAddress'), fillTemplate(brokerAddress, { VHOST: string(vhost) })];
}

export function utilityFiles(project: JavaUsage): Project['files'] {
  return [
    [sourcePath('support/Handler'), handler],
    [sourcePath('support/Json'), json],
    [sourcePath('support/Lifetime'), lifetime],
    [sourcePath('support/Outcome'), outcome],
    [sourcePath('support/Task'), task],
    [sourcePath('support/Fields'), project.has('Fields') && fields],
    [sourcePath('support/Pace'), project.has('Pace') && pace],
    [sourcePath('support/Requeues'), project.has('attempt') && requeues],
    [sourcePath('support/Samples'), project.has('Samples') && samples],
  ];
}
