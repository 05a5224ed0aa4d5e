import { checkErrors } from '@/lib/checks/check';
import { quoteList } from '@/lib/checks/problem';
import { destinationOf, idOf, refOf, subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import { formatObject } from './describe';
import type { Addition, TargetBroker, Obstacle } from './types';

// Finds what the broker would refuse, before anything is created.

/**
 * Checks the document by the broker's rules, counting the broker's exchanges and queues as declared. An error about an object that
 * already exists is ignored, even if a later version of RabbitMQ would refuse that object.
 */
export function findDocumentErrors(
  document: Document,
  { exchanges, queues, policies }: TargetBroker,
  profile: VersionProfile,
): Obstacle[] {
  const ids = (kind: string, items: { vhost: string; name: string }[]): string[] =>
    items.map((item) => idOf(refOf(kind, item)));
  const drawn = new Set([...ids('exchange', document.exchanges), ...ids('queue', document.queues)]);
  const existing = new Set([
    ...ids('exchange', exchanges),
    ...ids('queue', queues),
    ...ids('policy', policies),
  ]);
  const completed: Document = {
    ...document,
    // Parameters are not deployed, so the broker cannot refuse them.
    parameters: [],
    exchanges: [
      ...document.exchanges,
      ...exchanges.filter((item) => !drawn.has(idOf(refOf('exchange', item)))),
    ],
    queues: [...document.queues, ...queues.filter((item) => !drawn.has(idOf(refOf('queue', item))))],
  };
  return checkErrors(completed, profile)
    .filter(({ subject }) => !existing.has(subjectId(subject)))
    .map(({ message }) => ({ cause: 'error', message }));
}

/** Finds the additions that this broker's version and plugins, or this login's rights, do not allow. */
export function* findObstacles(
  additions: Addition[],
  broker: TargetBroker,
  profile: VersionProfile,
): Generator<Obstacle> {
  const { version, exchangeTypes, login, tags } = broker;
  const isAdministrator = tags.includes('administrator');
  const exclusiveQueues = new Set(
    broker.queues.filter((item) => item.exclusive).map((item) => idOf(refOf('queue', item))),
  );
  for (const { kind, item } of additions) {
    if (kind === 'vhost' && !isAdministrator) {
      yield {
        cause: 'rights',
        message: `The login "${login}" sees no vhost ${JSON.stringify(item.name)}, and only a login tagged administrator can make one.`,
      };
    } else if (kind === 'vhost' && ['', '.', '..'].includes(item.name)) {
      yield { cause: 'error', message: `The management API cannot make a vhost named "${item.name}".` };
    } else if ((kind === 'queue' || kind === 'exchange') && /[\r\n]/.test(item.name)) {
      yield {
        cause: 'error',
        message: `${formatObject(kind, item)} has a line break, which the broker would drop from its name. Rename it.`,
      };
    } else if (kind === 'policy' && !isAdministrator && !tags.includes('policymaker')) {
      yield {
        cause: 'rights',
        message: `${formatObject(kind, item)} needs a login tagged policymaker, and "${login}" is not.`,
      };
    } else if (
      kind === 'policy' &&
      /_|streams/.test(item['apply-to']) &&
      !profile.hasQueueTypePolicyTargets
    ) {
      yield {
        cause: 'unsupported',
        message: `${formatObject(kind, item)} applies to "${item['apply-to']}", which RabbitMQ ${version} does not know. Use "queues".`,
      };
    } else if (
      kind === 'exchange' &&
      item.type.startsWith('x-') &&
      exchangeTypes?.includes(item.type) === false
    ) {
      yield {
        cause: 'unsupported',
        message:
          `${formatObject(kind, item)} has the type ${JSON.stringify(item.type)}, and this broker has only ` +
          `${quoteList(exchangeTypes, Infinity)}. Enable its plugin, or change the type.`,
      };
    } else if (kind === 'binding' && exclusiveQueues.has(idOf(destinationOf(item)))) {
      yield {
        cause: 'conflict',
        message: `${formatObject('queue', destinationOf(item))} is "exclusive" on the broker, so only its own connection can bind it.`,
      };
    }
  }
}
