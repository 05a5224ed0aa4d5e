import { Document as Yaml, Scalar, visit } from 'yaml';
import type { Document } from '../../document/schema';
import type { Exported } from '../format';
import { unexpressed } from '../unexpressed';
import { Channels } from './channels';
import { Operations, TARGET } from './operations';

/** What YAML does not let stand in a file, and what its version 1.1 takes for a line break. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

/** YAML that means the same to parsers of its versions 1.1 and 1.2. */
function toYaml(value: object): string {
  const yaml = new Yaml(value, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(yaml, {
    Scalar(_key, scalar) {
      if (typeof scalar.value === 'string' && /\p{C}|[^\S ]/u.test(scalar.value))
        scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return yaml
    .toString({ lineWidth: 0, doubleQuotedAsJSON: true })
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** An AsyncAPI 3 document, as of one application that has all the producers and consumers. */
export function toAsyncApi(document: Document): Exported {
  const { title, description, producers, consumers } = document;
  const channels = new Channels(document);
  const operations = new Operations(channels);
  for (const producer of producers) operations.send(producer);
  for (const consumer of consumers) operations.receive(consumer);

  const carried = [
    'title',
    'description',
    'exchanges',
    'queues',
    'bindings',
    'producers',
    'consumers',
  ] as const;
  const leftOut = [...unexpressed(document, TARGET, carried), ...operations.leftOut];
  if (channels.isExtended)
    leftOut.unshift(
      'AsyncAPI has no words for the bindings of queues and exchanges, for arguments or for the types of plugins. They are in x- extensions, which Warren reads and other tools ignore.',
    );
  const whole = {
    asyncapi: '3.0.0',
    info: { title, version: '1.0.0', description: description || undefined },
    servers: { rabbitmq: { host: 'localhost:5672', protocol: 'amqp', protocolVersion: '0.9.1' } },
    channels: new Map(channels.all.map(({ key, body }) => [key, body])),
    operations: operations.all,
    components: operations.messages.size > 0 ? { messages: operations.messages } : undefined,
  };

  return { files: [{ path: 'asyncapi.yaml', text: toYaml(whole) }], leftOut };
}
