import type { Phrase, Report, ReportItem } from './report';

/** GitHub refuses a comment of more than 65,536 characters, and a report has at most five sections. */
const MAX_SECTION_CHARACTERS = 12_000;
const MAX_DETAILS = 20;
const MAX_CODE_CHARACTERS = 300;

const onOneLine = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));

function formatCode(text: string): string {
  const shown = onOneLine(
    text.length > MAX_CODE_CHARACTERS ? `${text.slice(0, MAX_CODE_CHARACTERS)}…` : text,
  );
  const fence = '`'.repeat(Math.max(0, ...(shown.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = /^[` ]|[` ]$/.test(shown) ? ' ' : '';
  return fence + padding + shown + padding + fence;
}

function formatPhrase(phrase: Phrase): string {
  return phrase
    .map((part) =>
      typeof part === 'string' ? onOneLine(part).replace(/[\\`*_[\]<>&~$]/g, '\\$&') : formatCode(part.code),
    )
    .join('');
}

const countRest = (count: number): string => `And ${count.toLocaleString('en')} more.`;

function formatItem({ change, text, details }: ReportItem): string[] {
  const label = change ? `**${change.charAt(0).toUpperCase()}${change.slice(1)}** ` : '';
  const shown = details.slice(0, MAX_DETAILS).map(formatPhrase);
  if (details.length > shown.length) shown.push(countRest(details.length - shown.length));
  return [`- ${label}${formatPhrase(text)}`, ...shown.map((line) => `  - ${line}`)];
}

function formatItems(items: ReportItem[]): string {
  let text = '';
  for (const [index, item] of items.entries()) {
    const lines = `${formatItem(item).join('\n')}\n`;
    if (text.length + lines.length > MAX_SECTION_CHARACTERS)
      return `${text}- ${countRest(items.length - index)}\n`;
    text += lines;
  }
  return text;
}

/** Writes a report for a pull request. Long lists are cut short, so that it fits in one comment. */
export function toMarkdown({ summary, sections }: Report, oldLabel: string, newLabel: string): string {
  return [
    '## RabbitMQ topology changes\n',
    `${formatPhrase(['From ', { code: oldLabel }, ' to ', { code: newLabel }, '.'])}\n`,
    `**${summary}**\n`,
    ...sections.map(
      ({ title, caption, items }) =>
        `### ${title}\n\n${caption ? `${formatPhrase(caption)}\n\n` : ''}${formatItems(items)}`,
    ),
  ].join('\n');
}
