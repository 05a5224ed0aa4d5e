import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { InputError, validate } from '@/lib/document/io/load';
import { parseYaml } from '@/lib/document/io/text';
import { parseAddress, type CertificateAuthority, type BrokerAddress } from '@/server/rabbitmq/address';

// Reads which brokers to use from the flags, a config file and the environment.

export interface BrokerOptions {
  broker?: string | string[];
  management?: string | string[];
  ca?: string | string[];
  config?: string;
}

export interface BrokerChoice {
  name: string;
  location: 'builtin' | 'local' | BrokerAddress;
}

const NAME = /^[\w.-]+$/;
const urls = z.union([z.string(), z.array(z.string()).min(1)]).transform((value) => [value].flat().join());
const entrySchema = z.strictObject({
  url: urls,
  management: urls.optional(),
  ca: z.string().optional(),
  public_url: z.string().optional(),
});
const configSchema = z.strictObject({
  brokers: z.record(
    z.string().regex(NAME, 'a name may have only letters, digits, dots, dashes and underscores'),
    z.preprocess((value) => (typeof value === 'string' ? { url: value } : value), entrySchema),
  ),
});

type BrokerEntry = z.output<typeof entrySchema>;

type Warn = (line: string) => void;

function readTextFile(file: string, what: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(
      `${what} ${file} ${code === 'ENOENT' ? 'does not exist' : `cannot be read (${code})`}.`,
    );
  }
}

function readAuthority(file: string): CertificateAuthority {
  const pem = readTextFile(file, 'The CA file');
  try {
    if (pem.includes('-----BEGIN CERTIFICATE') && new X509Certificate(pem))
      return { file: resolve(file), pem };
  } catch {
    // The error is thrown below.
  }
  throw new InputError(`The CA file ${file} holds no certificate in PEM form.`);
}

function readConfig(file: string): [string, BrokerEntry][] {
  const text = readTextFile(file, 'The config file');
  try {
    const { brokers } = validate(configSchema, parseYaml(text), 'It');
    return Object.entries(brokers).map(([name, entry]) => [
      name,
      { ...entry, ca: entry.ca && resolve(dirname(file), entry.ca) },
    ]);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

/**
 * Maps the values of a repeated flag by their `NAME=` prefix. A value without a name has the key '', and the
 * last such value wins.
 */
function byName(values: string | string[] = []): Map<string, string> {
  return new Map(
    [values].flat().map((text) => {
      const [, name = '', value = text] = /^([\w.-]+)=(.*)$/s.exec(text) ?? [];
      return [name, value];
    }),
  );
}

function choiceOf(name: string, { url, management, ca, public_url }: BrokerEntry, warn?: Warn): BrokerChoice {
  if (name === 'builtin' || (url === 'builtin' && name !== ''))
    throw new InputError(
      'The name "builtin" is the built-in broker\'s, which is always there and has no other.',
    );
  if (url === 'builtin' || url === 'local') return { name: name || url, location: url };
  if (!url.includes(':'))
    throw new InputError(
      `There is no broker "${url}". Use "builtin", "local", or an amqp:// or amqps:// URL.`,
    );
  const authority = ca === undefined ? undefined : readAuthority(ca);
  return {
    name: name || 'rabbitmq',
    location: parseAddress(url, management, {
      authority,
      publicUrl: public_url,
      warn,
    }),
  };
}

/** Lists the brokers to use. The first is the default for runs. */
export function readBrokerChoices(
  options: BrokerOptions,
  fallback: 'builtin' | 'local',
  warn?: Warn,
): [BrokerChoice, ...BrokerChoice[]] {
  const entries = new Map(
    [...byName(options.broker)].map(([name, url]): [string, BrokerEntry] => [name, { url }]),
  );
  for (const [name, entry] of options.config === undefined ? [] : readConfig(options.config))
    if (!entries.has(name)) entries.set(name, entry);
  if (entries.size === 0) entries.set('', { url: process.env.AMQP_URL || fallback });

  const [firstName = ''] = entries.keys();
  const unnamed = entries.get('') ?? (entries.size === 1 ? entries.get(firstName) : undefined);
  if (unnamed) {
    unnamed.management ??= process.env.MANAGEMENT_URL || undefined;
    unnamed.public_url ??= process.env.AMQP_PUBLIC_URL || undefined;
  }
  for (const flag of ['management', 'ca'] as const) {
    for (const [name, value] of byName(options[flag])) {
      const entry = name === '' ? unnamed : entries.get(name);
      if (entry) entry[flag] = value;
      else if (name !== '') throw new InputError(`--${flag} names "${name}", and no broker is called that.`);
      else if (flag === 'ca') for (const each of entries.values()) each.ca ??= value;
      else
        throw new InputError(`With several brokers, say which one is meant: --management ${firstName}=URL.`);
    }
  }
  const choices = [...entries].map(([name, entry]) => choiceOf(name, entry, warn));
  const duplicate = choices.find(
    ({ name }, index) => choices.findIndex((other) => other.name === name) < index,
  );
  if (duplicate)
    throw new InputError(`Two brokers are called "${duplicate.name}". Give each a name of its own.`);
  return choices as [BrokerChoice, ...BrokerChoice[]];
}
