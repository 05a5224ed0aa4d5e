import pino from 'pino';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

/** The log level with this name, in any case, or undefined. */
export const findLogLevel = (text = ''): string | undefined =>
  LOG_LEVELS.find((level) => level === text.toLowerCase());

// A closed terminal or a full disk must not stop the work that was being logged.
const standardError = pino.destination(2).on('error', () => undefined);

/** Structured logs go to standard error, which leaves standard output to a command's results. */
export const logger = pino(
  { level: findLogLevel(process.env.LOG_LEVEL) ?? 'warn', base: null },
  standardError,
);
