import { isTable } from '../document/table';

// A password may hold an unescaped `@` or `/`, so all up to the address's last `@` goes.
const LOGIN =
  /\b([a-z][a-z\d+.-]{0,30}:\/\/)(?:[^\s/?#@]*(?=@)|[^\s/?#@:]*:(?!\d+(?:[/?#\s,]|$)))[^\s"',]*@/gi;
// Where a text is one address, its password may hold anything.
const LEADING_LOGIN = /^([a-z][a-z\d+.-]{0,30}:\/\/)[^/?#@:\n]*:(?!\d+(?:[/?#\s,]|$))(?:(?!:\/\/).)*@/i;
const SECRET_PARAMETER = /([?&;])[\w.-]{0,40}(?:password|passwd|secret|token)=[^\s&;#"']*[&;]?/gi;
const SECRET_KEY = /^(?:.*[-_.])?(?:password|passwd|password_hash|secret)$/i;

/** A text whose URIs have no login, and no password among their parameters. */
export function withoutCredentials(text: string): string {
  if (!text.includes('://')) return text;
  let clean = text.replace(LEADING_LOGIN, '$1').replace(LOGIN, '$1');
  for (let before = ''; before !== clean;) {
    before = clean;
    clean = clean.replace(SECRET_PARAMETER, (whole, mark: string) => (/[&;]$/.test(whole) ? mark : ''));
  }
  return clean;
}

/** The same for every text in a value. With `keysToo`, an entry named like a password goes as well. */
export function scrubbed<Value>(value: Value, keysToo = false): Value {
  if (typeof value === 'string') return withoutCredentials(value) as Value;
  if (Array.isArray(value)) return value.map((item: unknown) => scrubbed(item, keysToo)) as Value;
  if (!isTable(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) =>
      keysToo && SECRET_KEY.test(key) ? [] : [[withoutCredentials(key), scrubbed(inner, keysToo)]],
    ),
  ) as Value;
}
