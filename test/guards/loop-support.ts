import { expect } from 'vitest';
import { httpClient } from '../support/servers/processes';
import { many, startRunOn } from './support';

export const publish = { do: 'publish', exchange: 'x' };
export const waitForever = { do: 'wait', ms: 2 ** 31 - 1 };

/** Queues that all dead-letter to an exchange which they are all bound to. */
export const ring = (count, args = {}, exchange = 'x') => ({
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: many(count, (n) => ({ name: `q${n}`, arguments: { 'x-dead-letter-exchange': exchange, ...args } })),
  bindings: [...new Set(['x', exchange])].flatMap((source) =>
    many(count, (n) => ({ source, destination: `q${n}` })),
  ),
});
export const rejectingWorkers = (count, more = {}) => ({
  consumers: many(count, (n) => ({
    ...{ name: `c${n}`, queue: `q${n}`, mode: 'worker', rules: [{ outcome: 'reject' }] },
    ...more,
  })),
});

/** Starts a harmless run. Returns a function that asserts that this run and the server still respond. */
export async function startBystander(url, broker) {
  const { step } = await startRunOn(url, { queues: [{ name: 'calm' }] }, { broker });
  return async () => {
    expect(await httpClient(url)('GET', 'health')).toMatchObject({ ok: true });
    expect(await step({ do: 'publish', routing_key: 'calm' })).toEqual({ status: 200, result: 'confirmed' });
  };
}

/** Plays steps until one fails, and returns its error message. */
export async function playUntilEnded({ step }, ...steps) {
  for (const next of steps) {
    const { error } = await step(next);
    if (error) return error.message;
  }
}
