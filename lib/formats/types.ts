import type { DocumentInput } from '@/lib/document/schema';

// The results of importers and exporters. Each entry of `repaired` and `leftOut` is a whole sentence for the
// user, which names the object and the cause.

export type ImportFormat = 'warren' | 'definitions' | 'kubernetes' | 'spring' | 'asyncapi';

/** What an importer returns. The document has not yet been validated by the loader. */
export interface ImportDraft {
  document: DocumentInput;
  /** What the importer assumed, converted or added. */
  repaired: string[];
  /** What is in the file but not in the document. */
  leftOut: string[];
  /** Placeholders with neither a value nor a default. They stay in the document unchanged. */
  missing?: string[];
  /** Where in the file definitions were found, if they were inside something else, such as a ConfigMap. */
  places?: string[];
  /** Says where the document's `rabbitmq` comes from, or that the file names no version. */
  versionNote?: string;
}

/** The values of a file's placeholders, by name. */
export type PlaceholderValues = ReadonlyMap<string, string>;

export interface ExportedFile {
  /** A relative path, with `/` between folders. */
  path: string;
  text: string;
}

export interface Exported {
  /** The most important file comes first. */
  files: ExportedFile[];
  /** What is in the document but cannot be expressed in this format. */
  leftOut: string[];
}

/** What an exporter may need from the program that calls it, because `lib` reads no files. */
export interface ExportContext {
  /** Reads the fixed part of a web page, from the build of the page. */
  readWebPageTemplate(): Promise<string>;
  /** The address of the editor that exports. The command line has none. */
  editorUrl?: string;
}
