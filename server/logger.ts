import pino from 'pino';

/** Structured logs go to standard error, which leaves standard output to a command's results. */
export const logger = pino({ level: process.env.LOG_LEVEL ?? 'warn', base: null }, pino.destination(2));
