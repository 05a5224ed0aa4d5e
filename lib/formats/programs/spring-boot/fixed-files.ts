import { brokerAddressFile, utilityFiles } from '../jvm/fixed-files';
import { sourcePath, type JavaUsage } from '../jvm/imports';
import type { ProgramModel } from '../model';
import type { Project } from '../project';
import { fillTemplate, selectSections } from '../template';
import { deliverySections } from '../usage';
import application from './templates/Application.java?raw';
import settings from './templates/application.yml?raw';
import pom from './templates/pom.xml?raw';
import delivery from './templates/support/Delivery.java?raw';
import onward from './templates/support/Onward.java?raw';
import publisher from './templates/support/Publisher.java?raw';
import rabbitConfiguration from './templates/support/RabbitConfiguration.java?raw';
import settler from './templates/support/Settler.java?raw';

/**
 * The files that are the same, or nearly, in every Spring Boot program. `defaults` holds the settings that
 * application.yml gives to all listeners and publishes.
 */
export function fixedFiles(
  program: ProgramModel,
  project: JavaUsage,
  defaults: { prefetch: number; mandatory: boolean },
): Project['files'] {
  const hasListeners = program.consumers.some(({ autostart }) => autostart);
  const settingValues = {
    SLUG: `"${program.slug}"`,
    PREFETCH: String(defaults.prefetch),
    MANDATORY: String(defaults.mandatory),
  };
  return [
    [sourcePath('Application'), selectSections(application, { hasListeners, hasNoListeners: !hasListeners })],
    brokerAddressFile(program),
    [sourcePath('support/Delivery'), selectSections(delivery, deliverySections(project))],
    [sourcePath('support/Onward'), project.has('onward') && onward],
    [sourcePath('support/Publisher'), publisher],
    [sourcePath('support/RabbitConfiguration'), rabbitConfiguration],
    [sourcePath('support/Settler'), selectSections(settler, deliverySections(project))],
    ...utilityFiles(project),
    ['src/main/resources/application.yml', fillTemplate(settings, settingValues)],
    ['pom.xml', fillTemplate(pom, { SLUG: program.slug })],
  ];
}
