import { toJson } from '../document/save';
import type { Document } from '../document/schema';
import type { Exported } from './format';

export interface ExportFormat {
  title: string;
  /** What to do with it. */
  use: string;
  /** Each exporter is loaded when it is first asked for. */
  write(document: Document): Promise<Exported>;
}

const whole = (path: string, text: string): Exported => ({ files: [{ path, text }], leftOut: [] });

/** Every format that a document can be written in, by its name on the command line. */
export const exportFormats = {
  definitions: {
    title: 'RabbitMQ definitions',
    use: 'Load it with rabbitmqctl import_definitions, or on the management page.',
    write: async (document) => (await import('./definitions/write')).toDefinitions(document),
  },
  warren: {
    title: 'Warren document',
    use: 'The whole drawing, which Warren opens again as it is.',
    write: (document) => Promise.resolve(whole('warren.json', toJson(document))),
  },
  yaml: {
    title: 'Warren document as YAML',
    use: 'The whole drawing, which Warren opens again as it is.',
    write: async (document) =>
      whole('warren.yaml', (await import('../document/text')).toText(document, 'yaml')),
  },
} satisfies Record<string, ExportFormat>;

export type ExportName = keyof typeof exportFormats;
