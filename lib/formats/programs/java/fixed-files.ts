import { brokerAddressFile, utilityFiles } from '../jvm/fixed-files';
import { sourcePath, type JavaUsage } from '../jvm/imports';
import type { ProgramModel } from '../model';
import type { Project } from '../project';
import { fillTemplate, selectSections } from '../template';
import { deliverySections } from '../usage';
import main from './templates/Main.java?raw';
import pom from './templates/pom.xml?raw';
import logging from './templates/simplelogger.properties?raw';
import broker from './templates/support/Broker.java?raw';
import consumer from './templates/support/Consumer.java?raw';
import delivery from './templates/support/Delivery.java?raw';
import onward from './templates/support/Onward.java?raw';
import publisher from './templates/support/Publisher.java?raw';
import subscription from './templates/support/Subscription.java?raw';

/**
 * The files that are the same, or nearly, in every plain Java program. `dependencies` holds the arguments that
 * Main passes to the constructors of the two generated classes.
 */
export function fixedFiles(
  program: ProgramModel,
  project: JavaUsage,
  dependencies: { producers: string[]; consumers: string[] },
): Project['files'] {
  const mainValues = {
    PRODUCER_DEPENDENCIES: dependencies.producers.join(', '),
    CONSUMER_DEPENDENCIES: dependencies.consumers.join(', '),
  };
  return [
    [sourcePath('Main'), fillTemplate(main, mainValues)],
    [sourcePath('support/Broker'), broker],
    brokerAddressFile(program),
    [sourcePath('support/Consumer'), consumer],
    [sourcePath('support/Delivery'), selectSections(delivery, deliverySections(project))],
    [sourcePath('support/Onward'), project.has('onward') && onward],
    [sourcePath('support/Publisher'), publisher],
    [sourcePath('support/Subscription'), selectSections(subscription, deliverySections(project))],
    ...utilityFiles(project),
    ['src/main/resources/simplelogger.properties', logging],
    ['pom.xml', fillTemplate(pom, { SLUG: program.slug })],
  ];
}
