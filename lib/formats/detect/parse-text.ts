import { LineCounter, parseAllDocuments } from 'yaml';
import { InputError } from '@/lib/document/io/load';
import { createPathLocator, requireValidYaml, toJsonValue } from '@/lib/document/io/text';
import type { Json } from '@/lib/document/table';
import { parseLooseJson } from '../loose-json';

/** A JSON value, or each document of a YAML file. */
export interface ParsedText {
  values: Json[];
  /** Describes what parsing lost, such as duplicate keys. */
  lost: string[];
  /** The offset of the value at a path that starts with an index into `values`, or of its nearest ancestor. */
  offsetOf(path: PropertyKey[]): number;
}

/** Whitespace and comments before the content. No YAML key starts like one of these comments. */
const PREAMBLE = /^(?:\s+|#[^\n]*|\/\/[^\n]*|\/\*[^]*?\*\/)*/;

/** The first character of the content, which tells JSON, XML and YAML apart. It is empty if there is none. */
export function firstCharacterOf(text: string): string {
  return text.charAt(PREAMBLE.exec(text)?.[0].length ?? 0);
}

function parseYamlDocuments(text: string): ParsedText {
  const lineCounter = new LineCounter();
  // Kubernetes and Helm apply `<<` merge keys, which YAML 1.2 dropped.
  const options = {
    lineCounter,
    merge: true,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: 'error',
  } as const;
  const documents = [...parseAllDocuments(text, options)];
  const values = documents.map((document) => {
    requireValidYaml(document, lineCounter);
    try {
      return toJsonValue(document);
    } catch (cause) {
      throw new InputError(`It is YAML with a value that Warren cannot use: ${(cause as Error).message}.`);
    }
  });
  const lost = documents.flatMap(({ warnings }) =>
    warnings.flatMap(({ code, pos: [from, to] }) =>
      code === 'TAG_RESOLVE_FAILED'
        ? `The YAML tag ${text.slice(from, to)} at line ${lineCounter.linePos(from).line}: its value is read as written.`
        : [],
    ),
  );
  return {
    values,
    lost,
    offsetOf([index, ...path]) {
      const start = documents[Number(index) - 1]?.range[2] ?? 0;
      return start + createPathLocator(text.slice(start))(path).from;
    },
  };
}

export function parseText(text: string): ParsedText {
  if (!/[{[]/.test(firstCharacterOf(text))) return parseYamlDocuments(text);
  const { value, lost, offsetOf } = parseLooseJson(text);
  return { values: [value as Json], lost, offsetOf: (path) => offsetOf(path.slice(1)) };
}
