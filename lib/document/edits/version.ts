import { DEFAULT_RABBITMQ, type RabbitMqVersion } from '../fields';
import type { Document } from '../schema';

export function versionOf({ rabbitmq = DEFAULT_RABBITMQ }: Pick<Document, 'rabbitmq'>): RabbitMqVersion {
  return rabbitmq;
}

/** Makes a document name a version of RabbitMQ, or none. Returns the same document if it means that already. */
export function withVersion(document: Document, rabbitmq: RabbitMqVersion | undefined): Document {
  if (versionOf(document) === versionOf({ rabbitmq })) return document;
  const changed = { ...document, rabbitmq };
  if (rabbitmq === undefined) delete changed.rabbitmq;
  return changed;
}
