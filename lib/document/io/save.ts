import { z } from 'zod';
import { documentSchema, type Document } from '../schema';
import { deepEqual, isTable } from '../table';

const defaultCache = new Map<z.ZodType, unknown>();

function defaultOf(field: z.ZodType): unknown {
  if (!defaultCache.has(field)) defaultCache.set(field, field.safeParse(undefined).data);
  return defaultCache.get(field);
}

/** Does what `toPlain` does, for a value of any schema. */
export function withoutDefaults(schema: z.ZodType | undefined, value: unknown): unknown {
  if (schema instanceof z.ZodDefault || schema instanceof z.ZodOptional)
    return withoutDefaults(schema.unwrap() as z.ZodType, value);
  if (schema instanceof z.ZodArray && Array.isArray(value))
    return value.map((item) => withoutDefaults(schema.element as z.ZodType, item));
  if (typeof value !== 'object') return value;
  if (schema instanceof z.ZodDiscriminatedUnion && isTable(value)) {
    const options = schema.options as z.ZodObject<{ do: z.ZodType }>[];
    return withoutDefaults(
      options.find(({ shape }) => shape.do.safeParse(value.do).success),
      value,
    );
  }
  if (!isTable(value)) return value;
  // Nested tables are not sorted, because their order matters when headers are matched.
  if (!(schema instanceof z.ZodObject))
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));

  const fields = Object.entries(schema.shape as Record<string, z.ZodType>);
  return Object.fromEntries(
    fields.flatMap(([key, field]) =>
      value[key] === undefined || deepEqual(value[key], defaultOf(field))
        ? []
        : [[key, withoutDefaults(field, value[key])]],
    ),
  );
}

/**
 * A document in its saved form: without defaults, with fields in the schema's order, and with table entries
 * sorted. Equal documents give equal text, however they were edited.
 */
export function toPlain(document: Document): object {
  return withoutDefaults(documentSchema, document) as object;
}

export function toJson(document: Document): string {
  return `${JSON.stringify(toPlain(document), null, 2)}\n`;
}

/** The format's JSON Schema, for editors and other programs. */
export function jsonSchema(): object {
  const schema = z.toJSONSchema(documentSchema, { target: 'draft-7', io: 'input', unrepresentable: 'any' });
  return { title: 'Warren document, format 1', ...schema };
}
