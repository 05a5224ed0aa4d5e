import { InputError } from '@/lib/document/io/load';
import type { Json, Table } from '@/lib/document/table';

// The arguments of a headers binding as one line of text, for its label: `any: format=pdf, pages=3`. An
// ambiguous string is quoted, so that every value keeps its type.

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const MODE = /^\s*([\w-]+):\s*/;
const PAIR = new RegExp(String.raw`\s*(${QUOTED}|[^=,"]+?)\s*=\s*(${QUOTED}|[^,"]*?)\s*(?:,|$)`, 'y');

function parseValue(text: string): Json {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return text;
  }
}

function formatValue(value: Json): string {
  return typeof value === 'string' && /^[\w./-]+$/.test(value) && parseValue(value) === value
    ? value
    : JSON.stringify(value);
}

export function headersToText(table: Table): string {
  const mode = table['x-match'];
  const prefix = typeof mode === 'string' && /^[\w-]+$/.test(mode) ? `${mode}: ` : '';
  const pairs = Object.entries(table).filter(([name]) => name !== 'x-match' || prefix === '');
  return (
    prefix + pairs.map(([name, value]) => `${formatValue(name)}=${formatValue(value)}`).join(', ')
  ).trim();
}

export function headersFromText(text: string): Table {
  const mode = MODE.exec(text);
  const entries: [string, Json][] = mode ? [['x-match', mode[1] ?? '']] : [];
  PAIR.lastIndex = mode?.[0].length ?? 0;
  while (text.slice(PAIR.lastIndex).trim() !== '') {
    const [, name, value = ''] = PAIR.exec(text) ?? [];
    if (name === undefined || /^[[{]/.test(value)) {
      throw new InputError(
        'Write headers as "all: name=value, other=2". Lists and tables are edited in the inspector.',
      );
    }
    entries.push([name.startsWith('"') ? String(parseValue(name)) : name, parseValue(value)]);
  }
  return Object.fromEntries(entries);
}
