import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Packages put a wrapper on the PATH that only root may run, and the real script here. */
const PACKAGED_SERVER = '/usr/lib/rabbitmq/bin/rabbitmq-server';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The `rabbitmq-server` script: the one in RABBITMQ_SERVER, a package's, or the first on the PATH. */
export function findRabbitServer(): string | undefined {
  const chosen = process.env.RABBITMQ_SERVER;
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'rabbitmq-server'));
  return (chosen ? [chosen] : [PACKAGED_SERVER, ...onPath]).find(isExecutable);
}
