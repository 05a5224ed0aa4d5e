import { getEntry, isTable, type Table } from '@/lib/document/table';
import { decodeFile } from '../decode';

/** A Kubernetes resource of any kind, and its path in the file. */
export interface Resource {
  value: Table & { apiVersion: string; kind: string };
  path: PropertyKey[];
}

export function isResource(value: unknown): value is Resource['value'] {
  return isTable(value) && typeof value.apiVersion === 'string' && typeof value.kind === 'string';
}

export function metadataOf({ value: { metadata } }: Resource, field: string): string | undefined {
  const given = isTable(metadata) ? getEntry(metadata, field) : undefined;
  return typeof given === 'string' || typeof given === 'number' ? String(given) : undefined;
}

export function labelOf(resource: Resource): string {
  const name = metadataOf(resource, 'name');
  return name === undefined ? `a ${resource.value.kind}` : `${resource.value.kind} "${name}"`;
}

/** The text that a string encodes, if it is base64 of text, as a Secret's `data` is. */
export function decodeBase64(encoded: string): string | undefined {
  if (/[^A-Za-z\d+/=\s]/.test(encoded)) return undefined;
  try {
    const bytes = atob(encoded);
    return decodeFile(new Uint8Array(bytes.length).map((_zero, index) => bytes.charCodeAt(index))).text;
  } catch {
    return undefined;
  }
}

export function secretValue({ value: { data, stringData } }: Resource, key: string): string | undefined {
  const [plain, encoded] = [stringData, data].map((table) =>
    isTable(table) ? getEntry(table, key) : undefined,
  );
  if (typeof plain === 'string') return plain;
  return typeof encoded === 'string' ? decodeBase64(encoded) : undefined;
}
