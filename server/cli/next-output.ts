import { format, stripVTControlCharacters } from 'node:util';
import { logger } from '@/server/logger';

const levels = { debug: 'debug', log: 'info', info: 'info', warn: 'warn', error: 'error' } as const;

/** Next has no logger that can be replaced. It writes to the console, and so do Node's warnings. */
export function redirectConsoleToLog(): void {
  for (const [method, level] of Object.entries(levels)) {
    console[method as keyof typeof levels] = (...parts: unknown[]): void => {
      const err = parts.find((part) => part instanceof Error);
      const text = format(...parts.map((part) => (part instanceof Error ? part.message : part)));
      logger[level]({ from: 'console', err }, stripVTControlCharacters(text).trim());
    };
  }
}

/**
 * In development, Next asks the npm registry for its latest version and has no setting to stop that. This
 * sends the request to Warren itself.
 */
export function redirectVersionCheck(ownUrl: string): void {
  process.env.npm_config_registry = `${ownUrl}/api/`;
}
