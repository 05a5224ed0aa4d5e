import { loadDocument } from '../../lib/document/io/load';
import { canonicalJson } from '../../lib/document/table';
import { closestVersion } from '../../lib/semantics/version-profile';
import { builtinSource } from '../../server/brokers/sources';
import { generate } from './generate';

/**
 * Durations that a step may take on a busy machine. A case whose results depend on them cannot be compared.
 */
const STEP_COSTS_MS = [3, 15, 45];
const RACE_SEEDS = Array.from({ length: 150 }, (_, index) => index + 1);
const MAX_TRIES = 3;

/** What to compare a broker with. One that is older than every profile gets the features that it shares with 4.0. */
export function optionsFor(brokerVersion) {
  const { rabbitmq, fit } = closestVersion(brokerVersion);
  return fit === 'older' ? { rabbitmq: '4.0', portable: true } : { rabbitmq, portable: false };
}

/**
 * Keeps all of a result except the time of each death. With `portable`, it drops headers, which differ on
 * RabbitMQ 3.10.
 */
function comparable(result, portable) {
  if (!Array.isArray(result)) return result;
  if (portable)
    return result.map(({ body, exchange, routing_key, redelivered, deaths }) => ({
      body,
      exchange,
      routing_key,
      redelivered,
      deaths,
    }));
  return JSON.parse(JSON.stringify(result, (key, value) => (key === 'time' ? undefined : value)));
}

export async function play(source, json, { seed = 0, stepCostMs = 0, portable = false } = {}) {
  const document = loadDocument(json);
  const run = await source.start(document, { seed, paused: true });
  try {
    const results = [];
    for (const step of document.script) {
      if (stepCostMs > 0) await run.step({ do: 'wait', ms: stepCostMs });
      results.push(comparable(await run.step(step), portable));
    }
    const events = run.log.after(0);
    return {
      results,
      text: canonicalJson(results),
      events,
      // On RabbitMQ a shadow queue would take a dead letter that is held for a cycle.
      isIncomparable: events.some(
        ({ code, type, reason }) => code === 508 || (type === 'dead-letter-held' && reason === 'cycle'),
      ),
    };
  } finally {
    await run.close();
  }
}

/**
 * The built-in broker's results, or undefined if they depend on how long steps take, on a loop being cut, or on a held dead letter in a cycle.
 */
export async function predict(json, options) {
  const model = await play(builtinSource, json, options);
  for (const stepCostMs of STEP_COSTS_MS) {
    if ((await play(builtinSource, json, { ...options, stepCostMs })).text !== model.text) return undefined;
  }
  return model.isIncomparable ? undefined : model;
}

/** The first document for a seed that can be compared. */
export async function caseFor(seed, options) {
  for (let attempt = 0; ; attempt++) {
    const json = generate(seed * 100 + attempt, options);
    if (await predict(json, options)) return json;
  }
}

/**
 * Plays a document on both brokers, and returns a verdict.
 * `same`: RabbitMQ gave the built-in broker's results on the first try.
 * `raced`: it gave the built-in broker's results for another seed, so a race went the other way.
 * `varied`: it gave either of those only on a retry.
 * `different`: it never did.
 */
export async function compare(rabbit, json, options = {}) {
  const model = await predict(json, options);
  if (!model) return { verdict: 'untimely' };
  let real;
  for (let attempt = 0; attempt < MAX_TRIES; attempt++) {
    real = await play(rabbit, json, options);
    if (real.text === model.text) return { verdict: attempt === 0 ? 'same' : 'varied', real };
    for (const seed of RACE_SEEDS) {
      const { text } = await play(builtinSource, json, { ...options, seed });
      if (text === real.text) return { verdict: attempt === 0 ? 'raced' : 'varied', real };
    }
  }
  const step = real.results.findIndex(
    (result, index) => canonicalJson(result) !== canonicalJson(model.results[index]),
  );
  return { verdict: 'different', real, model, step };
}
