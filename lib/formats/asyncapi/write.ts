import type { Document } from '@/lib/document/schema';
import { withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';
import { toYaml } from '../yaml';
import { ChannelWriter } from './write-channels';
import { OperationWriter, TARGET } from './write-operations';

/** Exports an AsyncAPI 3 document that describes all the producers and consumers as one application. */
export function toAsyncApi(drawn: Document): Exported {
  const document = withQueueTypes(drawn);
  const { title, description, producers, consumers } = document;
  const channels = new ChannelWriter(document);
  const operations = new OperationWriter(channels);
  for (const producer of producers) operations.addProducer(producer);
  for (const consumer of consumers) operations.addConsumer(consumer);

  const supported = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  const leftOut = [...describeUnsupportedFields(document, TARGET, supported), ...operations.leftOut];
  if (channels.usesExtensions)
    leftOut.unshift(
      'AsyncAPI has no words for the bindings of queues and exchanges, for arguments or for the types of plugins. They are in x- extensions, which Warren reads and other tools ignore.',
    );
  const specification = {
    asyncapi: '3.0.0',
    info: {
      title,
      version: '1.0.0',
      description: description || undefined,
      'x-rabbitmq-version': document.rabbitmq,
    },
    servers: { rabbitmq: { host: 'localhost:5672', protocol: 'amqp', protocolVersion: '0.9.1' } },
    channels: new Map(channels.all.map(({ key, body }) => [key, body])),
    operations: operations.all,
    components: operations.messages.size > 0 ? { messages: operations.messages } : undefined,
  };

  return { files: [{ path: 'asyncapi.yaml', text: toYaml(specification) }], leftOut };
}
