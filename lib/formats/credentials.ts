import { isTable } from '@/lib/document/table';

// A password may contain an unescaped `@` or `/`, so this matches everything up to the address's last `@`.
const LOGIN =
  /\b([a-z][a-z\d+.-]{0,30}:\/\/)(?:[^\s/?#@]*(?=@)|[^\s/?#@:]*:(?!\d+(?:[/?#\s,]|$)))[^\s"',]*@/gi;
// When the text starts with an address, the password may also contain spaces, quotes and commas.
const LEADING_LOGIN = /^([a-z][a-z\d+.-]{0,30}:\/\/)[^/?#@:\n]*:(?!\d+(?:[/?#\s,]|$))(?:(?!:\/\/).)*@/i;
const SECRET_PARAMETER = /([?&;])[\w.-]{0,40}(?:password|passwd|secret|token)=[^\s&;#"']*[&;]?/gi;
const SECRET_KEY = /^(?:.*[-_.])?(?:password|passwd|password_hash|secret)$/i;

/** Removes the login and any secret query parameters from every URI in a text. */
export function withoutCredentials(text: string): string {
  if (!text.includes('://')) return text;
  let clean = text.replace(LEADING_LOGIN, '$1').replace(LOGIN, '$1');
  for (let before = ''; before !== clean;) {
    before = clean;
    clean = clean.replace(SECRET_PARAMETER, (whole, mark: string) => (/[&;]$/.test(whole) ? mark : ''));
  }
  return clean;
}

/**
 * Applies `withoutCredentials` to every string in a value. `dropSecretKeys` also removes entries with names
 * such as `password`.
 */
export function redactCredentials<Value>(value: Value, dropSecretKeys = false): Value {
  if (typeof value === 'string') return withoutCredentials(value) as Value;
  if (Array.isArray(value))
    return value.map((item: unknown) => redactCredentials(item, dropSecretKeys)) as Value;
  if (!isTable(value)) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, inner]) =>
      dropSecretKeys && SECRET_KEY.test(key)
        ? []
        : [[withoutCredentials(key), redactCredentials(inner, dropSecretKeys)]],
    ),
  ) as Value;
}
