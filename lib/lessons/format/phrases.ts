/** Puts a name, key or body between backticks, as lesson texts do. */
export function formatCode(text: string): string {
  return text === '' ? '(empty)' : `\`${text.replaceAll('`', "'")}\``;
}

export function formatList(items: string[], last = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${last} ${items.at(-1)}`;
}

export function formatTimes(count: number): string {
  return ['not at all', 'once', 'twice'][count] ?? `${count.toLocaleString('en')} times`;
}
