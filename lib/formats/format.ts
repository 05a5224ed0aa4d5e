import type { DocumentInput } from '../document/schema';

// What every importer and exporter gives. Each remark is a whole sentence that names its object and the cause.

/** What an importer has made of a file, before the loader has seen it. */
export interface Reading {
  document: DocumentInput;
  /** What was assumed, converted or added to make sense of the file. */
  repaired: string[];
  /** What the file says that the document does not. */
  leftOut: string[];
  /** Placeholders with neither a value nor a default. They stay in the document as they are written. */
  missing?: string[];
}

/** The values of a file's placeholders, by name. */
export type Values = ReadonlyMap<string, string>;

export interface ExportedFile {
  /** Relative, with `/` between folders. */
  path: string;
  text: string;
}

export interface Exported {
  /** The file to read first comes first. */
  files: ExportedFile[];
  /** Whatever the target cannot express. */
  leftOut: string[];
}
