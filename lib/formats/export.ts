import { toJson, toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import type { ExportContext, Exported } from './types';

export interface ExportFormat {
  title: string;
  /** One sentence that tells the user what the export is for. */
  use: string;
  /** Imports the exporter dynamically, so that it is loaded only when it is used. */
  write(document: Document, context: ExportContext): Promise<Exported>;
}

const singleFile = (path: string, text: string): Exported => ({
  files: [{ path, text }],
  leftOut: [],
});

/** Every export format, by its name on the command line. The CLI and the export dialog both list these. */
export const exportFormats = {
  definitions: {
    title: 'RabbitMQ definitions',
    use: 'Load it with rabbitmqctl import_definitions, or on the management page.',
    write: async (document) => (await import('./definitions/write')).toDefinitions(document),
  },
  kubernetes: {
    title: 'Kubernetes resources',
    use: 'For the Messaging Topology Operator. Put in your cluster’s name, then kubectl apply.',
    write: async (document) => (await import('./kubernetes/write')).toKubernetes(document),
  },
  typescript: {
    title: 'TypeScript (amqplib)',
    use: 'A program with the topology, the producers and the consumers.',
    write: async (document) => (await import('./programs/typescript/write')).toTypeScript(document),
  },
  'spring-boot': {
    title: 'Spring Boot',
    use: 'A Maven project with configuration beans and listeners.',
    write: async (document) => (await import('./programs/spring-boot/write')).toSpringBoot(document),
  },
  java: {
    title: 'Java client',
    use: 'A Maven project that uses the plain RabbitMQ client.',
    write: async (document) => (await import('./programs/java/write')).toJava(document),
  },
  python: {
    title: 'Python (pika)',
    use: 'A program with the topology, the producers and the consumers.',
    write: async (document) => (await import('./programs/python/write')).toPython(document),
  },
  script: {
    title: 'Warren script',
    use: 'A short program for Warren’s scripting API, which needs no broker.',
    write: async (document) => (await import('./script/write')).toScript(document),
  },
  'spring-xml': {
    title: 'Spring XML',
    use: 'Beans in the rabbit namespace, for an application context.',
    write: async (document) => (await import('./spring/write')).toSpringXml(document),
  },
  asyncapi: {
    title: 'AsyncAPI 3',
    use: 'Channels and operations with their AMQP bindings.',
    write: async (document) => (await import('./asyncapi/write')).toAsyncApi(document),
  },
  mermaid: {
    title: 'Mermaid',
    use: 'A flowchart, for a mermaid block in Markdown.',
    write: async (document) => (await import('./mermaid')).toMermaid(document),
  },
  svg: {
    title: 'Overview as SVG',
    use: 'A picture with one line for each node, for a slide or a README.',
    write: async (document) => (await import('./svg')).toSvg(document),
  },
  html: {
    title: 'Web page',
    use: 'One file that plays the drawing with no network, to mail or to upload to a course system.',
    write: async (document, context) => (await import('./web-page')).toWebPage(document, context),
  },
  warren: {
    title: 'Warren document',
    use: 'The whole drawing, which Warren opens again as it is.',
    write: (document) => Promise.resolve(singleFile('warren.json', toJson(document))),
  },
  yaml: {
    title: 'Warren document as YAML',
    use: 'The whole drawing, which Warren opens again as it is.',
    write: async (document) => singleFile('warren.yaml', (await import('./yaml')).toYaml(toPlain(document))),
  },
} satisfies Record<string, ExportFormat>;

export type ExportName = keyof typeof exportFormats;
