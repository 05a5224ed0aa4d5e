import { useState, type ReactNode } from 'react';
import { Section } from '@/components/features/glossary/section';
import { Button } from '@/components/ui/button';
import { bodyBytes, type Body as Content } from '@/lib/document/body';
import type { Json } from '@/lib/document/table';
import { plural } from '@/lib/events/units';

const MAX_SHOWN_CHARACTERS = 20_000;
const BYTES_PER_LINE = 8;

/**
 * Indents JSON as text, because parsing and printing it would round large numbers. Undefined if the body is
 * not JSON.
 */
function formatJson(body: string): string | undefined {
  try {
    JSON.parse(body);
  } catch {
    return undefined;
  }
  let depth = 0;
  const line = (): string => `\n${'  '.repeat(Math.min(depth, 40))}`;
  return body.replace(/"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|\s+/g, (token) => {
    if (token === '{' || token === '[') return token + (depth++, line());
    if (token === '}' || token === ']') return (depth--, line()) + token;
    return token === ',' ? `,${line()}` : token === ':' ? ': ' : token.trim();
  });
}

function formatHex({ body, binary }: Content): string {
  const bytes = binary
    ? (body.match(/../g) ?? []).map((pair) => parseInt(pair, 16))
    : [...new TextEncoder().encode(body)];
  return Array.from({ length: Math.ceil(bytes.length / BYTES_PER_LINE) }, (_, index) => {
    const line = bytes.slice(index * BYTES_PER_LINE, (index + 1) * BYTES_PER_LINE);
    const letters = line.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : '·')).join('');
    return `${line
      .map((byte) => byte.toString(16).padStart(2, '0'))
      .join(' ')
      .padEnd(BYTES_PER_LINE * 3)} ${letters}`;
  }).join('\n');
}

export function BodySection({ body, binary }: Content): ReactNode {
  const start = body.slice(0, MAX_SHOWN_CHARACTERS);
  const json = binary ? undefined : formatJson(start);
  const [form, setForm] = useState(json === undefined ? 'Text' : 'JSON');
  const forms = (
    <div className="flex gap-0.5">
      {[...(json === undefined ? [] : ['JSON']), 'Text', 'Hex'].map((name) => (
        <Button
          key={name}
          small
          tone={name === form ? 'plain' : 'quiet'}
          aria-pressed={name === form}
          onClick={() => setForm(name)}
        >
          {name}
        </Button>
      ))}
    </div>
  );
  return (
    <Section title="Body" action={!binary && forms}>
      {body !== '' && (
        <pre
          tabIndex={0}
          className="max-h-72 overflow-y-auto rounded-lg bg-well px-2.5 py-2 font-mono text-[11.5px] wrap-anywhere whitespace-pre-wrap"
        >
          {binary || form === 'Hex' ? formatHex({ body: start, binary }) : form === 'JSON' ? json : start}
        </pre>
      )}
      <p className="text-[11.5px] text-muted">
        {plural(bodyBytes({ body, binary }), 'byte')}
        {binary && ' of binary data'}
        {start.length < body.length && ', of which this is the start'}
      </p>
    </Section>
  );
}

export function EntriesSection({
  title,
  entries,
}: {
  title: string;
  entries: [string, Json | undefined][];
}): ReactNode {
  return (
    <Section title={title}>
      {entries.length === 0 ? (
        <p className="text-[12px] text-muted">None.</p>
      ) : (
        <dl className="space-y-0.5 font-mono text-[11.5px] wrap-anywhere">
          {entries.map(([name, value]) => (
            <div key={name} className="pl-3 -indent-3">
              <dt className="inline text-muted">{name}</dt>{' '}
              <dd className="inline">{JSON.stringify(value)}</dd>
            </div>
          ))}
        </dl>
      )}
    </Section>
  );
}
