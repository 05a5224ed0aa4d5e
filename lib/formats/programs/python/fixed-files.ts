import type { ProgramModel } from '../model';
import type { Project } from '../project';
import { fillTemplate, selectSections } from '../template';
import { deliverySections } from '../usage';
import { string } from './dialect';
import type { PythonUsage } from './imports';
import main from './templates/main.py?raw';
import requirements from './templates/requirements.txt?raw';
import init from './templates/support/__init__.py?raw';
import connection from './templates/support/connection.py?raw';
import context from './templates/support/context.py?raw';
import delivery from './templates/support/delivery.py?raw';
import lifetime from './templates/support/lifetime.py?raw';
import onward from './templates/support/onward.py?raw';
import publisher from './templates/support/publisher.py?raw';
import subscription from './templates/support/subscription.py?raw';

/** The files that are the same, or nearly, in every Python program. */
export function fixedFiles({ vhost }: ProgramModel, project: PythonUsage): Project['files'] {
  return [
    ['main.py', main],
    ['support/__init__.py', init],
    ['support/connection.py', fillTemplate(connection, { VHOST: string(vhost) })],
    ['support/context.py', context],
    ['support/delivery.py', selectSections(delivery, deliverySections(project))],
    ['support/lifetime.py', lifetime],
    ['support/onward.py', project.has('onward') && onward],
    ['support/publisher.py', publisher],
    ['support/subscription.py', selectSections(subscription, deliverySections(project))],
    ['requirements.txt', requirements],
  ];
}
